"""The forwarder as a process of its own, against the real daemon."""
import json
import os
import shutil
import subprocess
import sys

import pytest

from harness import ROOT, batch, run, simulate, until, write_list

# Tests may run as root, whom permissions do not stop. This fails to open a file as Windows does when it is in use.
WITH_LOCKS = """
import os, sys
from peakd.forward import main
def refuse(event, arguments):
    if event == "open" and os.path.exists(f"{arguments[0]}.tmp"):
        raise PermissionError(13, "in use by another process")
sys.addaudithook(refuse)
sys.exit(main())
"""
# As over a slow network.
SLOWLY = """
import sys, time
from peakd.forward import main
sys.addaudithook(lambda event, arguments: event == "open" and str(arguments[0]).endswith(".txt") and time.sleep(0.1))
sys.exit(main())
"""


class Forwarder:
    def __init__(self, home, daemon, folder, options, program):
        self.state, self.log_file = home / "state.json", home / "forward.log"
        self.words = [sys.executable, "-B", *program, folder, "--study", "s", "--connect", daemon.endpoint,
                      "--state", self.state, "--poll", "0.03", "--quiet", "0.1", "--timeout", "1", *options]

    def start(self):
        with open(self.log_file, "w") as log:
            self.process = subprocess.Popen(self.words, stderr=log,
                                            env={**os.environ, "PYTHONPATH": str(ROOT / "clients" / "python")})
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return self.log_file.read_text()

    def says(self, words, times=1):
        until(lambda: self.log().count(words) >= times or self.process.poll() is not None)
        assert self.log().count(words) >= times, self.log()

    def marks(self):
        return json.loads(self.state.read_text())["marks"] if self.state.exists() else {}


@pytest.fixture
def forward(tmp_path):
    forwarders = []

    def start(daemon, folder, *options, program=("-m", "peakd.forward")):
        forwarders.append(Forwarder(tmp_path, daemon, folder, options, program).start())
        return forwarders[-1]

    yield start
    for forwarder in forwarders:
        forwarder.kill()


def stamps(folder):
    return {path: path.stat().st_ctime_ns for path in [folder, *folder.rglob("*")]}


def test_it_catches_up_after_the_daemon_and_itself_are_killed(serve, forward, tmp_path):
    plate, folder = tmp_path / "plate", tmp_path / "instrument"
    spots = simulate(plate, samples=2, replicates=2)

    def measure(some):
        for spot in some:
            shutil.copytree(spot, folder / spot.relative_to(plate))

    daemon = serve()
    measure(spots[:2])
    forwarder = forward(daemon, folder)
    forwarder.says(": sent", 2)
    daemon.kill()
    measure(spots[2:5])
    forwarder.says("no daemon answers")
    assert len(forwarder.marks()) == 2
    daemon.start()
    until(lambda: len(forwarder.marks()) == 5)
    forwarder.kill()
    measure(spots[5:])
    before = stamps(folder)
    forwarder.start()
    until(lambda: len(forwarder.marks()) == 8)
    assert forwarder.log().count(": sent") == 3 and "already" not in forwarder.log()
    forwarder.kill()
    forwarder.state.write_text("{")
    forwarder.start().says("has it already", 8)
    forwarder.process.terminate()
    assert forwarder.process.wait(60) == 0 and len(forwarder.marks()) == 8
    snapshot, expected = daemon.snapshot("s"), batch(tmp_path / "out", plate)
    assert snapshot.values() == expected.values() and list(snapshot.spectra.source) == list(expected.spectra.source)
    assert stamps(folder) == before


def test_after_an_outage_the_newest_go_first_and_a_new_one_overtakes_the_backlog(serve, forward, tmp_path):
    daemon, folder = serve(), tmp_path / "instrument"
    daemon.kill()
    names = [f"{i * 7 % 200}.txt" for i in range(200)]
    for i, name in enumerate(names):
        os.utime(write_list(folder / name, [1000 + i, 2000]), (i, i))
    forwarder = forward(daemon, folder, program=("-c", SLOWLY))
    daemon.start()
    forwarder.says(": sent", 3)
    os.utime(write_list(folder / "live.txt", [999, 2000]), (0, 0))
    forwarder.says("live.txt: sent")
    daemon.ctl("wait")
    arrived = [event["source"] for event in daemon.events("spectrum.")]
    assert arrived.index("live.txt") < len(names)
    arrived.remove("live.txt")
    assert arrived == names[::-1][:len(arrived)]


def test_runs_that_come_one_by_one_make_one_spot_with_a_push_only_key(serve, forward, tmp_path):
    settings = ["subspectra.from=runs"]
    spots = simulate(tmp_path / "plate", "subspectra", samples=1, options=["--positions", 11])
    expected = batch(tmp_path / "out", tmp_path / "plate", settings=settings)
    (spots[0] / "11").rename(tmp_path / "late")
    run("peakd", "keys", "--out", tmp_path / "keys", "pc:push", "me:all")
    daemon = serve(settings=[*settings, f"security.keys={tmp_path / 'keys'}"])
    daemon.key = ["--key", tmp_path / "keys/issued/me.key_secret"]
    forwarder = forward(daemon, tmp_path / "plate", "--key", tmp_path / "keys/issued/pc.key_secret")
    forwarder.says(": sent", 2)
    (tmp_path / "late").rename(spots[0] / "11")
    forwarder.says(": sent", 3)
    assert daemon.snapshot("s").values() == expected.values()


def test_real_spectra_equal_their_batch(data, serve, forward, tmp_path):
    daemon = serve()
    forward(daemon, data / "tof/species").says(": sent", 96)
    assert daemon.snapshot("s").values() == batch(tmp_path / "out", data / "tof/species").values()


def test_unfinished_files_are_awaited_and_fail_after_the_patience(serve, forward, tmp_path):
    spot = simulate(tmp_path / "plate", samples=1)[0]
    whole = (spot / "fid").read_bytes()
    (spot / "fid").write_bytes(whole[:1000])
    daemon = serve()
    forwarder = forward(daemon, spot)
    forwarder.says("not complete yet")
    forwarder.kill()
    assert not forwarder.marks() and not daemon.events("spectrum.")
    forwarder = forward(daemon, spot, "--patience", "0.5")
    forwarder.says("lists as failed")
    assert list(daemon.snapshot("s").spectra.state) == ["failed"]
    (spot / "fid").write_bytes(whole)
    forwarder.says(": sent", 2)
    assert list(daemon.snapshot("s").spectra.state) == ["accepted"]


def test_it_outlasts_a_full_disk_at_the_daemon(serve, forward, tmp_path):
    for number in range(3):
        write_list(tmp_path / f"in/{number}.txt", [1000 + number, 2000])
    daemon = serve(settings=["disk.reserve_megabytes=100000000"])
    forwarder = forward(daemon, tmp_path / "in")
    forwarder.says("disk is full")
    daemon.stop()
    assert not forwarder.marks()
    daemon.settings.pop()
    daemon.start()
    forwarder.says(": sent", 3)
    assert len(daemon.snapshot("s").spectra) == 3


def test_it_outlasts_locked_files_and_a_vanished_folder_and_sends_nothing_twice(serve, forward, tmp_path):
    folder = tmp_path / "in"
    write_list(folder / "a.txt", [1000, 2000])
    write_list(folder / "b.txt", [1100, 2000])
    (folder / "a.txt.tmp").touch()
    (folder / "notes.doc").write_bytes(b"\1\0\2")
    daemon = serve()
    forwarder = forward(daemon, folder, program=("-c", WITH_LOCKS))
    for words in ("in use by another process", "b.txt: sent", "notes.doc: ignored"):
        forwarder.says(words)
    (folder / "a.txt.tmp").unlink()
    forwarder.says("a.txt: sent")
    folder.rename(tmp_path / "away")
    forwarder.says(f"{folder} cannot be read")
    (tmp_path / "away/notes.doc.tmp").touch()  # So that another attempt to read it would show in the log.
    write_list(tmp_path / "away/z.txt", [1200, 2000])
    (tmp_path / "away").rename(folder)
    forwarder.says("z.txt: sent")
    assert forwarder.log().count("notes.doc") == 1 and daemon.status()["duplicates"] == 0
    assert len(daemon.snapshot("s").spectra) == 3


def test_mistakes_in_the_arguments_end_it(serve, forward, tmp_path):
    folder = write_list(tmp_path / "in/a.txt", [1000]).parent
    daemon, before = serve(), stamps(folder)
    for options, words in [(["--state", folder / "x"], "never written"), (["--log", folder / "x"], "never written"),
                           (["--study", ""], "study name"), (["--key", tmp_path / "absent"], "cannot be read")]:
        forwarder = forward(daemon, folder, *options)
        assert forwarder.process.wait(60) == 2 and words in forwarder.log()
    assert stamps(folder) == before


def test_a_renamed_acquisition_counts_once_a_copy_twice_and_an_overwritten_one_goes(serve, forward, tmp_path):
    folder = tmp_path / "in"
    write_list(folder / "a.txt", [1000, 2000])
    write_list(folder / "b.txt", [1100, 2000])
    daemon = serve()
    forwarder = forward(daemon, folder)
    forwarder.says(": sent", 2)
    (folder / "a.txt").rename(folder / "renamed.txt")
    forwarder.says("renamed.txt: sent")
    shutil.copy(folder / "renamed.txt", folder / "copy.txt")
    (folder / "b.txt").write_bytes(b"\1\0\2")
    forwarder.says("copy.txt: sent")
    forwarder.says("b.txt: ignored")
    study = daemon.status()["studies"][0]["name"]
    assert daemon.snapshot(study).spectra.source.tolist() == ["copy.txt", "renamed.txt"]


def test_a_folder_that_gets_its_name_back_is_not_replaced_by_the_next_of_its_other_name(serve, forward, tmp_path):
    folder = tmp_path / "in"
    write_list(folder / "one/a.txt", [1000, 2000])
    daemon = serve()
    forwarder = forward(daemon, folder)
    forwarder.says("one/a.txt: sent")
    (folder / "one").rename(folder / "two")
    forwarder.says("two/a.txt: sent")
    (folder / "two").rename(folder / "one")
    forwarder.says("one/a.txt: sent", 2)
    write_list(folder / "two/a.txt", [1100, 2000])
    forwarder.says("two/a.txt: sent", 2)
    assert daemon.snapshot("s").spectra.source.tolist() == ["one/a.txt", "two/a.txt"]
    shutil.rmtree(folder / "two")
    until(lambda: list(forwarder.marks()) == [str(folder / "one/a.txt")])
