"""The main job, with real processes and sockets."""
import json
import shutil
import struct
import subprocess

import zmq

from harness import batch, command, peaks, run, simulate, table, until, write_list


def test_watch_push_and_batch_agree_across_restarts(serve, tmp_path):
    plate = tmp_path / "plate"
    folders = simulate(tmp_path / "all", "reflector", samples=3, replicates=2)
    plate.mkdir()
    daemon = serve("--watch", plate)
    for index, folder in enumerate(folders):
        if index == 4:
            daemon.ctl("wait")
            daemon.stop()
        if index == 8:
            daemon.start()
        shutil.copytree(folder, plate / folder.relative_to(tmp_path / "all"))
    daemon.ctl("push", "--study", "pushed", *reversed(folders))
    daemon.kill()
    daemon.start()
    assert "12 there already" in daemon.ctl("push", "--study", "pushed", *folders).stderr

    expected = batch(tmp_path / "batch", plate)
    assert len(expected.samples) == 6 and set(expected.samples.replicates) == {2}
    assert daemon.snapshot("plate").values() == expected.values()
    assert daemon.snapshot("pushed").values() == expected.values()
    assert len(daemon.events("spectrum.")) == 24


def test_transients_are_pushed_as_they_are_written(serve, tmp_path):
    daemon = serve()
    simulate(tmp_path / "plate", "fticr")
    simulate(tmp_path / "truth", "fticr", options=["--push", "live", "--connect", daemon.endpoint])
    expected = batch(tmp_path / "batch", tmp_path / "plate", "--samples", tmp_path / "plate" / "samples.tsv")
    assert daemon.snapshot("live").values() == expected.values()
    assert list(expected.samples.group) == ["case", "case", "control", "control"]


def test_a_late_subscriber_misses_nothing_even_across_a_restart(serve, tmp_path):
    daemon = serve()
    lists = [write_list(tmp_path / f"{i}.txt", [1000 + i]) for i in range(6)]
    daemon.ctl("push", "--study", "s", *lists[:3])
    words = command("peakctl", "--connect", daemon.endpoint, "events", "--from", 2, "--count", 9)
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as follower:
        lines = [follower.stdout.readline() for _ in range(4)]
        daemon.stop()
        daemon.start()
        daemon.ctl("push", "--study", "s", *lists[3:])
        lines += follower.communicate(timeout=60)[0].splitlines()
    events = [json.loads(line) for line in lines]
    assert [event["sequence"] for event in events] == list(range(2, 11))
    assert sorted(event["source"] for event in events if "source" in event) == [path.name for path in lists]


def test_events_have_topics_and_a_heartbeat(serve, tmp_path, wire):
    daemon = serve()
    with zmq.Context() as context, context.socket(zmq.SUB) as socket:
        socket.rcvtimeo = 30000
        socket.subscribe("heartbeat")
        socket.subscribe("spectrum.accepted/wanted/")
        socket.connect(daemon.event_endpoint)
        assert socket.recv_multipart()[0].startswith(b"heartbeat")
        for study in ("other", "wanted"):
            daemon.ctl("push", "--study", study, write_list(tmp_path / "a.txt", [1000]))
        while (frames := socket.recv_multipart())[0].startswith(b"heartbeat"):
            pass
    event = wire.ReplayReply().events.add()
    event.ParseFromString(frames[1])
    assert (event.study, event.source, event.quality.peaks) == ("wanted", "a.txt", 1)


def test_bad_files_each_get_a_reason_while_the_rest_go_on(serve, tmp_path):
    plate = tmp_path / "plate"
    short, broken, *_ = simulate(plate)
    size = (short / "fid").stat().st_size
    (short / "fid").write_bytes((short / "fid").read_bytes()[:4096])
    (broken / "acqu").write_text((broken / "acqu").read_text().replace("ML1= ", "ML1= x"))
    daemon = serve("--watch", plate)
    assert "2 acknowledged" in daemon.ctl("push", "--study", "pushed", plate, status=1).stderr
    for snapshot in (daemon.snapshot("plate"), daemon.snapshot("pushed"), batch(tmp_path / "out", plate)):
        assert f"4,096 of {size:,} bytes" in snapshot.reason("control01")
        assert "ML1" in snapshot.reason("case01")
        assert list(snapshot.spectra.state) == ["failed", "accepted", "failed", "accepted"]


def test_malformed_messages_are_refused_with_a_reason(serve, wire):
    daemon = serve()
    good = wire.Request(protocol=1, id=7)
    good.push.study = "s"
    good.push.push_id = "once"
    header = good.push.acquisition
    header.source, header.points, header.encoding, header.table.centroided = "a", 1, 2, True
    samples = struct.pack("<df", 1000, 5)
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo = 30000
        socket.connect(daemon.endpoint)

        def ask(*frames):
            socket.send_multipart(frames)
            return wire.Reply.FromString(socket.recv())

        assert "malformed" in ask(b"\xff\xff\xff").refusal.reason
        assert "protocol" in ask(b"").refusal.reason
        assert "no command" in ask(wire.Request(protocol=1).SerializeToString()).refusal.reason
        assert "calls for 12" in ask(good.SerializeToString(), samples[:-1]).refusal.reason
        first, again = (ask(good.SerializeToString(), samples) for _ in range(2))
    assert (first.id, first.push.duplicate, again.push.duplicate) == (7, False, True)
    assert list(daemon.snapshot("s").features.mz) == [1000]
    assert daemon.status()["refused"] == 4


def test_a_sheet_may_arrive_late_and_change(serve, tmp_path):
    simulate(tmp_path / "plate")
    sheet = tmp_path / "sheet.csv"
    daemon = serve("--watch", tmp_path / "plate", settings=[f"samples.sheet={sheet}"])
    assert daemon.snapshot("plate").samples.group.isna().all()
    sheet.write_text("file,sample,group,site\ncase*,pool,A,north\n")
    samples = daemon.snapshot("plate").samples.set_index("sample")
    assert list(samples.loc["pool"]) == ["A", 2, "north"]
    sheet.write_text("file,sample,group\ncase01,pool,A\ncase02,pool,B\n")
    assert "lines 2 and 3" in until(lambda: daemon.events("sheet.failed"))[0]["message"]
    assert "pool" in set(daemon.snapshot("plate").samples["sample"])
    daemon.ctl("samples", "--study", "plate", tmp_path / "plate" / "samples.tsv")
    assert set(daemon.snapshot("plate").samples.group) == {"case", "control"}


def test_a_user_excludes_restores_fetches_and_reprocesses(serve, tmp_path):
    folders = simulate(tmp_path / "plate", "reflector")
    daemon = serve("--watch", tmp_path / "plate")
    whole = daemon.snapshot("plate")
    source = whole.spectra.source[0]
    daemon.ctl("exclude", "--study", "plate", source, "--note", "bubble")
    assert "bubble" in daemon.snapshot("plate").reason(source)
    daemon.ctl("restore", "--study", "plate", source)
    assert daemon.snapshot("plate").values() == whole.values()

    daemon.ctl("raw", "--study", "plate", source, "--out", tmp_path / "raw")
    assert (tmp_path / "raw" / "fid").read_bytes() == (folders[1] / "fid").read_bytes()
    assert peaks(tmp_path / "raw").equals(table(daemon.ctl("peaks", "--study", "plate", source).stdout))

    method = ["calibration.masses=trypsin", "peaks.snr=20"]
    daemon.stop()
    daemon.settings += method
    daemon.start()
    assert "peaks.snr" in daemon.events("study.method-kept")[0]["message"]
    assert daemon.snapshot("plate").values() == whole.values()
    daemon.ctl("reprocess", "--study", "plate")
    assert daemon.snapshot("plate").values() == batch(tmp_path / "out", tmp_path / "plate", settings=method).values()


def test_wrong_calls_exit_2_and_other_failures_1(serve, tmp_path):
    daemon = serve()
    assert "no study 'nope'" in daemon.ctl("snapshot", "--study", "nope", "--out", tmp_path / "x", status=2).stderr
    assert not (tmp_path / "x").exists()
    second = run("peakd", "serve", "--data", daemon.data, status=1)
    assert "in use by another peakd" in second.stderr
    taken = run("peakd", "serve", "--data", tmp_path / "d", settings=daemon.addresses, status=1)
    assert "listen.requests" in taken.stderr
    daemon.stop()
    assert "no daemon answers" in run("peakctl", "--connect", daemon.endpoint, "--timeout", 0.2, "status",
                                      status=1).stderr


def test_a_push_id_expires_with_the_events(serve, wire):
    daemon = serve(settings=["events.keep_for=1s"])
    request = wire.Request(protocol=1)
    request.push.study, request.push.push_id = "s", "once"
    header = request.push.acquisition
    header.source, header.points, header.encoding, header.table.centroided = "a", 1, 2, True
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo = 30000
        socket.connect(daemon.endpoint)

        def is_taken(mz):
            socket.send_multipart([request.SerializeToString(), struct.pack("<df", mz, 5)])
            return not wire.Reply.FromString(socket.recv()).push.duplicate

        assert is_taken(1000)
        until(lambda: is_taken(2000))
