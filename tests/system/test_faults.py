"""Nothing acknowledged is lost or counted twice, and each fault has a clear message."""
import os
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import zmq

from harness import FREE_PORT, Daemon, batch, command, run, simulate, until, write_list
from killing import survive_kills


def refused_start(data, *settings):
    free = [f"listen.requests={FREE_PORT}", f"listen.events={FREE_PORT}", "listen.http=off"]
    return run("peakd", "serve", "--data", data, settings=free + list(settings), status=1).stderr


@pytest.fixture(autouse=True)
def no_core_files():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def slow_transient(folder):
    run("peaksim", "--out", folder, "--instrument", "fticr", "--samples", 1, "--replicates", 1, "--points", 1 << 22)
    return next(folder.rglob("fid")).parent


def test_the_end_state_after_kills_at_random_moments_is_that_of_batch(tmp_path):
    busy, _ = survive_kills(tmp_path, kills=15, seed=1)
    assert busy > 0


@pytest.mark.parametrize("reserve", ["auto", "0"])
def test_a_full_disk_refuses_pushes_holds_watched_files_and_mends_itself(tmp_path, reserve):
    if subprocess.run(["unshare", "-m", "mount", "-t", "tmpfs", "none", tmp_path], capture_output=True).returncode:
        pytest.skip("no small disk can be mounted here")
    spots = simulate(tmp_path / "plate", samples=4)
    (tmp_path / "watched").mkdir()
    daemon = Daemon(tmp_path, "--watch", tmp_path / "watched", settings=[
        f"disk.reserve_megabytes={reserve}", "watching.quiet=50ms", "alerts.disk_megabytes=0"])
    daemon.data.mkdir()
    try:
        daemon.start(["unshare", "-m", "sh", "-c", 'mount -t tmpfs -o size=40m none "$0" && exec "$@"', daemon.data])
        filler = Path(f"/proc/{daemon.process.pid}/root{daemon.data}/filler")
        for half in (spots[:4], spots[4:]):
            daemon.ctl("push", "--study", "pushed", half[0])
            subprocess.run(["dd", "if=/dev/zero", f"of={filler}", "bs=4k"], capture_output=True)
            for spot in half:
                shutil.copytree(spot, tmp_path / "watched" / spot.relative_to(tmp_path / "plate"))
            for spot in half[1:]:
                assert "disk is full" in daemon.ctl("push", "--study", "pushed", spot, status=1).stderr
            until(lambda: daemon.status()["watches"][0]["waiting"] == len(half))
            assert "disk is full" in daemon.status()["fault"]
            filler.unlink()
            until(lambda: "fault" not in daemon.status())
            daemon.ctl("push", "--study", "pushed", *half[1:])
            daemon.ctl("wait")
        expected = batch(tmp_path / "batch", tmp_path / "plate").values()
        assert daemon.snapshot("pushed").values() == daemon.snapshot("watched").values() == expected
        assert len(daemon.events("spectrum.")) == 2 * len(spots)
        daemon.ctl("verify")
        daemon.stop()
    finally:
        daemon.kill()


@pytest.mark.skipif("PEAKD_SANITIZED" in os.environ, reason="a sanitizer's own memory hides when the work begins")
def test_an_input_that_crashes_its_worker_is_set_aside_and_its_neighbour_is_not(tmp_path, serve):
    fatal = slow_transient(tmp_path / "plate")
    daemon = serve(settings=["transform.zero_fill=16"])
    daemon.ctl("push", "--study", "s", fatal)
    daemon.ctl("push", "--study", "t", write_list(tmp_path / "neighbour.txt", [1000, 2000]))
    deaths = 0
    while not daemon.events("spectrum.") and deaths < 10:
        # The transform of that transient is the only work that takes this much memory.
        def working():
            return int(Path(f"/proc/{daemon.process.pid}/statm").read_text().split()[1]) * 4096 > 180e6
        if until(lambda: "working" if working() else daemon.events("spectrum.")) == "working":
            daemon.process.send_signal(signal.SIGSEGV)
            daemon.process.wait()
            deaths += 1
            daemon.start()
    assert deaths == 4
    assert "set aside" in daemon.snapshot("s").spectra.reason[0]
    assert daemon.snapshot("t").spectra.state[0] == "accepted"


def test_a_watched_file_that_kills_the_daemon_is_not_read_at_every_start(tmp_path):
    write_list(tmp_path / "in" / "good.txt", [1000, 2000])
    (tmp_path / "in" / "fatal.raw").write_bytes(b"\x01\x02")
    (tmp_path / "convert").write_text("#!/bin/sh\nkill -SEGV $PPID\n")
    (tmp_path / "convert").chmod(0o755)
    daemon = Daemon(tmp_path, "--watch", tmp_path / "in",
                    settings=[f"converter.command=[{tmp_path / 'convert'},{{input}}]", "watching.quiet=50ms"])
    try:
        for _ in range(3):
            daemon.spawn()
            assert daemon.process.wait(60) != 0
        snapshot = daemon.start().snapshot("in")
        assert "set aside" in snapshot.reason("fatal") and snapshot.samples["sample"].tolist() == ["good"]
        daemon.stop()
        assert len(daemon.start().snapshot("in").spectra) == 2
    finally:
        daemon.kill()


def test_an_input_that_runs_out_of_time_is_set_aside_and_can_be_reprocessed(tmp_path, serve):
    daemon = serve(settings=["transform.zero_fill=16", "processing.timeout=1ms"])
    daemon.ctl("push", "--study", "s", slow_transient(tmp_path / "plate"))
    assert "processing.timeout" in daemon.snapshot("s").spectra.reason[0]
    daemon.ctl("reprocess", "--study", "s", "--set", "transform.zero_fill=2")
    assert daemon.snapshot("s").spectra.state[0] == "accepted"


def test_a_second_daemon_and_a_port_in_use_are_named(tmp_path, serve):
    daemon = serve()
    assert "in use by another peakd" in refused_start(daemon.data)
    for setting in daemon.addresses:
        assert "stop the program that has the port" in refused_start(tmp_path / "other", setting)
    assert "in use by a running peakd" in run("peakd", "verify", daemon.data, status=1).stderr
    daemon.ctl("verify")


@pytest.mark.parametrize("pattern", ["*.log", "*.sst", "*.blob", "MANIFEST-*", "CURRENT"])
@pytest.mark.parametrize("harm", ["overwritten", "deleted"])
def test_a_damaged_store_is_never_taken_for_a_sound_one(tmp_path, serve, pattern, harm):
    spots = simulate(tmp_path / "plate")
    daemon = serve()
    daemon.ctl("push", "--study", "s", *spots[:2])
    daemon.ctl("wait")
    daemon.stop()
    daemon.start().ctl("push", "--study", "s", *spots[2:])
    daemon.ctl("wait")
    daemon.kill()
    victim = max((daemon.data / "store").glob(pattern), key=lambda path: path.stat().st_size)
    if harm == "deleted":
        victim.unlink()
    else:
        with open(victim, "r+b") as file:
            file.seek(victim.stat().st_size // 3)
            file.write(b"damage")
    message = run("peakd", "verify", daemon.data, status=1).stderr
    assert "damaged" in message and "backup" in message
    if pattern not in ("*.blob", "*.sst"):  # Those are read only when they are needed.
        assert "damaged" in refused_start(daemon.data) and "damaged" in refused_start(daemon.data)


def test_a_sender_faster_than_the_pipeline_is_refused_and_memory_stays_bounded(serve, wire):
    daemon = serve(settings=["queue.megabytes=16", "workers=1", "transform.zero_fill=16", "raw.keep=false"])
    request = wire.Request(protocol=1)
    header = request.push.acquisition
    request.push.study, header.points, header.encoding = "s", 1 << 18, 1
    header.fticr.sweep_hz, header.fticr.ml1, header.fticr.low_hz, header.fticr.formula = 5e5, 1.4e8, 4e4, 1
    samples = np.random.default_rng(1).integers(-999, 999, header.points, dtype="<i4").tobytes()
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.sndhwm, socket.rcvhwm, socket.rcvtimeo = 8, 0, 120000
        socket.connect(daemon.endpoint)
        for request.id in range(900):
            header.source = f"spot{request.id}"
            socket.send_multipart([request.SerializeToString(), samples])
        replies = [wire.Reply.FromString(socket.recv()) for _ in range(900)]
    taken = sum(reply.HasField("push") for reply in replies)
    assert {reply.refusal.code for reply in replies if not reply.HasField("push")} == {wire.Refusal.CODE_BUSY}
    assert len(daemon.snapshot("s").spectra) == taken > 0
    peak = next(line for line in Path(f"/proc/{daemon.process.pid}/status").open() if line.startswith("VmHWM"))
    # 900 MB were sent. A sanitizer's own memory would swamp the figure.
    assert int(peak.split()[1]) < 300e3 or "PEAKD_SANITIZED" in os.environ


def test_a_batch_that_is_ended_leaves_nothing_behind(tmp_path):
    (tmp_path / "scratch").mkdir()
    words = command("peakd", "batch", slow_transient(tmp_path / "plate").parent, "--out", tmp_path / "scratch" / "out",
                    settings=["transform.zero_fill=16"])
    with subprocess.Popen(words, env={**os.environ, "TMPDIR": str(tmp_path / "scratch")}) as process:
        until(lambda: list(tmp_path.glob("scratch/*/CURRENT")))
        process.terminate()
    assert process.returncode != 0 and not list((tmp_path / "scratch").iterdir())
