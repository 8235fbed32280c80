"""The Python client's arrays, matrices, events and keys, against the real daemon."""
import os
import shutil
import subprocess
import sys
from datetime import datetime, timezone
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import formats
import peakd
from harness import PACKAGE, Snapshot, peaks, run, simulate, table, trace, until, write_list
from peakd import _messages_pb2 as messages
from python_samples import FTICR, PEAKS, TOF


def raw(client, source):
    request = messages.Request(raw=messages.SpectrumRequest(study="s", spectrum=source))
    reply, frame = client._connection.call(request)
    return reply.raw, frame


def test_arrays_give_the_peaks_of_their_files(connect, tmp_path):
    tof = simulate(tmp_path / "tof", samples=1)[0]
    fticr = simulate(tmp_path / "fticr", "fticr", samples=1)[0]
    profile = trace(tof)
    profile[["mz", "intensity"]].to_csv(tmp_path / "profile.txt", sep="\t", index=False, header=False)
    daemon, client = connect()
    for study, path, spectrum in [
            ("tof", tof, peakd.TofTrace(np.fromfile(tof / "fid", "<i4").astype(">i8"), **TOF)),
            ("fticr", fticr, peakd.Transient(np.fromfile(fticr / "fid", "<i4").tolist(), **FTICR)),
            ("profile", tmp_path / "profile.txt", peakd.Profile(profile.mz, profile.intensity, allow_rounding=True))]:
        client.push(study, "one", spectrum, polarity="positive")
        client.wait()
        found = table(daemon.ctl("peaks", "--study", study, "one").stdout)
        assert len(found) > 5 and found.equals(peaks(path))


def test_numbers_and_labels_arrive_as_given(connect):
    _, client = connect()
    traces = np.asfortranarray(np.arange(2000).reshape(2, 1000)) + 2.0 ** 24
    client.push("s", "rows", peakd.TofTrace(traces, **TOF), sample="x", spot="A1", plate="p", polarity="negative",
                acquired=datetime.fromtimestamp(5, timezone.utc), saturation=255)
    client.push("s", "list", peakd.PeakList((1000.1, 2000.2), np.float32([0.1, 2]), retention_s=[3, 4.5]))
    client.wait()
    header, frame = raw(client, "rows")
    assert frame == traces.astype("<i4").tobytes() and (header.subspectra, header.points) == (2, 1000)
    assert (header.sample, header.spot, header.plate, header.polarity, header.acquired_ms, header.saturation) == \
        ("x", "A1", "p", messages.POLARITY_NEGATIVE, 5000, 255)
    assert raw(client, "list")[1] == np.float64([1000.1, 2000.2]).tobytes() + np.float32([0.1, 2, 3, 4.5]).tobytes()


@pytest.mark.parametrize("intensity", [
    [0.1], [2 ** 31 + 1], np.uint32([2 ** 32 - 1]), np.int64([2 ** 60 + 1]), [1e39], [10 ** 400], [float("nan")],
    [None], ["1"], b"\1", np.array([1j]), np.ma.array([1.0], mask=[True]), pd.DataFrame([[5]]), [1, 2], [[1], [1, 2]],
    np.ones((1, 1, 1)), 5], ids=range(17))
def test_no_value_is_narrowed_or_wrapped_in_silence(intensity):
    with pytest.raises(peakd.InvalidInput):
        peakd.PeakList([1000], intensity)


def test_rounding_never_reaches_masses_or_hides_an_overflow():
    for make in [lambda: peakd.PeakList([1000], [1e39], allow_rounding=True),
                 lambda: peakd.PeakList([2 ** 60 + 1], [1], allow_rounding=True),
                 lambda: peakd.TofTrace([1], **{**TOF, "ml2": None}),
                 lambda: peakd.Transient([1], **FTICR, ml3=1)]:
        with pytest.raises(peakd.InvalidInput):
            make()


def test_refusals_have_their_own_exceptions(connect):
    daemon, client = connect(settings=["disk.reserve_megabytes=100000000"])
    with pytest.raises(peakd.InvalidInput, match="does not rise"):
        client.push("s", "a", peakd.PeakList([2000, 1000], [1, 1]))
    with pytest.raises(peakd.UsageError):
        client.push("", "a", PEAKS)
    with pytest.raises(peakd.DaemonFailed, match="disk is full"):
        client.push("s", "a", PEAKS)
    with pytest.raises(peakd.UsageError, match="not an address"):
        peakd.Client("nonsense")


def test_a_push_names_the_argument_that_has_the_wrong_type(connect):
    _, client = connect()
    for words, changes in [("spectrum is a ndarray", dict(spectrum=np.ones(2))), ("source is 7", dict(source=7)),
                           ("sample is nan", dict(sample=np.nan)), ("sample is None", dict(sample=None)),
                           ("origin is 'caf", dict(origin="caf\udce9"))]:
        with pytest.raises(peakd.InvalidInput, match=words):
            client.push(**{"study": "s", "source": "a", "spectrum": PEAKS, **changes})


def test_the_matrix_keeps_names_as_text_and_snapshots_are_checked(connect, tmp_path, monkeypatch):
    daemon, client = connect()
    names = ["001", "1e3", "NA", 'a "b"', "nan", "µ"]
    for name in names:
        client.push("s", name, PEAKS, sample=name)
    (tmp_path / "sheet.csv").write_text("file,sample,group,patient\n001,001,01,007\n")
    daemon.ctl("samples", "--study", "s", tmp_path / "sheet.csv")
    client.wait()
    manifest = client.snapshot("s", tmp_path / "out", formats=["csv"])
    assert manifest.samples == Snapshot(tmp_path / "out").manifest["samples"] == len(names)
    assert (tmp_path / "out/intensity.csv").exists()
    for matrix in (client.matrix("s"), peakd.load_matrix(tmp_path / "out")):
        assert list(matrix.intensity.index) == list(matrix.samples.index) == names
        assert list(matrix.features.mz[matrix.intensity.columns]) == [1000.25, 2000.5]
        assert list(matrix.intensity.loc["NA"]) == [10, 20] and matrix.counts.values.all()
        assert list(matrix.samples.loc["001", ["group", "patient"]]) == ["01", "007"]
    with pytest.raises(peakd.UsageError, match="there already"):
        client.snapshot("s", tmp_path / "out")
    with open(tmp_path / "out/intensity.tsv", "a") as file:
        file.write("x\t1\t2\n")
    with pytest.raises(peakd.InvalidInput, match="intensity.tsv"):
        peakd.load_matrix(tmp_path / "out")
    call = client._connection.call
    monkeypatch.setattr(client._connection, "call", lambda request: (lambda r, b: (r, b.upper()))(*call(request)))
    with pytest.raises(peakd.DaemonFailed, match="damaged"):
        client.snapshot("s", tmp_path / "new/out")
    assert not list((tmp_path / "new").iterdir())


def test_the_types_of_a_matrix_do_not_depend_on_its_values(connect, tmp_path):
    daemon, client = connect()
    client.push("whole", "a", PEAKS)
    client.push("mixed", "a", peakd.PeakList([1000, 2000], [10, 0.5]))
    client.push("empty", "a", PEAKS)
    client.wait()
    daemon.ctl("freeze", "--study", "empty")
    daemon.ctl("exclude", "--study", "empty", "a")
    for study in ("whole", "mixed", "empty"):
        matrix = client.matrix(study)
        assert list(matrix.intensity.dtypes) == ["float64"] * 2 and list(matrix.counts.dtypes) == ["int64"] * 2
        assert list(matrix.features.dtypes[["mz", "charge", "rt"]]) == ["float64", "int64", "float64"]


def test_a_snapshot_waits_for_a_virus_scanner(connect, tmp_path):
    _, client = connect()
    client.push("s", "a", PEAKS)
    client.wait()
    rename, refusals = os.rename, [PermissionError(13, "Access is denied")] * 2

    def scanned(source, target):
        if refusals:
            raise refusals.pop()
        rename(source, target)

    with mock.patch.object(os, "rename", scanned):
        assert list(client.matrix("s").intensity.index) == ["a"] and not refusals


def test_events_come_once_and_in_order_across_a_restart(connect):
    daemon, client = connect()
    client.push("s", "old", PEAKS)
    client.wait()
    everything, new = client.events(1, timeout=30), client.events(timeout=30)
    seen = []

    def read_to(source):
        while not seen or seen[-1].source != source:
            seen.append(next(everything))

    read_to("old")
    client.push("s", "live", PEAKS)
    read_to("live")
    daemon.kill()
    daemon.start()
    client.push("s", "missed", PEAKS)
    read_to("missed")
    assert [event.sequence for event in seen] == list(range(1, len(seen) + 1))
    assert next(event for event in new if event.source).source == "live"
    assert list(client.events(0, timeout=0))[:len(seen)] == seen
    with pytest.raises(peakd.UsageError, match="replaced or restored"):
        next(client.events(10 ** 6))


@pytest.mark.parametrize("heartbeat", ["50ms", "1h"])
def test_a_restore_does_not_make_a_subscriber_miss_events_in_silence(connect, tmp_path, heartbeat):
    daemon, client = connect(settings=[f"events.heartbeat={heartbeat}"])
    daemon.ctl("backup", "--out", tmp_path / "backup")
    events = client.events(timeout=30)
    client.push("s", "undone", PEAKS)
    next(event for event in events if event.source == "undone")
    daemon.kill()
    shutil.rmtree(daemon.data)
    run("peakd", "restore", tmp_path / "backup", "--data", daemon.data)
    daemon.start()
    for number in range(10):
        client.push("s", str(number), PEAKS)
    client.wait()
    with pytest.raises(peakd.UsageError, match="replaced or restored"):
        next(event for event in events if event.source)


def test_replay_goes_past_one_page(connect, tmp_path):
    (tmp_path / "many.mzML").write_text(formats.mzml([formats.spectrum([1000, 2000], [5, n + 1]) for n in range(1050)]))
    _, client = connect(settings=["input.scans=separate", "input.kind=peak-list"])
    client.push_folder("s", tmp_path / "many.mzML")
    client.wait()
    numbers = [event.sequence for event in client.events(0, timeout=0)]
    assert len(numbers) > 1050 and numbers == list(range(1, len(numbers) + 1))


def test_expired_events_are_reported(connect):
    _, client = connect(settings=["events.keep_for=200ms"])
    client.push("s", "a", PEAKS)
    client.wait()
    until(lambda: next(client.events(0)).sequence == client.status().last_event)
    with pytest.raises(peakd.EventsExpired, match="have expired") as caught:
        next(client.events(1))
    assert next(client.events(caught.value.first_event)).sequence == caught.value.first_event > 1


def test_keys_and_rights(serve, tmp_path, monkeypatch):
    run("peakd", "keys", "--out", tmp_path / "keys", "pc:push", "me:all")
    daemon = serve(settings=[f"security.keys={tmp_path / 'keys'}"])
    run("peakd", "keys", "--out", tmp_path / "keys", "late:all")
    run("peakd", "keys", "--out", tmp_path / "foreign", "other:all")
    monkeypatch.setenv("PEAKD_CONNECT", daemon.endpoint)
    for key, words in [(None, "without a key"), (tmp_path / "keys/issued/late.key_secret", "refuses this key"),
                       (tmp_path / "foreign/issued/other.key_secret", "refuses this key")]:
        with peakd.Client(key=key) as client, pytest.raises(peakd.Denied, match=words):
            client.status()
    for key in ("keys/clients/pc.key", "absent"):
        with pytest.raises(peakd.UsageError):
            peakd.Client(key=tmp_path / key)
    monkeypatch.setenv("PEAKD_KEY", str(tmp_path / "keys/issued/pc.key_secret"))
    with peakd.Client() as pc, peakd.Client(key=tmp_path / "keys/issued/me.key_secret") as me:
        events = me.events(timeout=30)
        assert pc.push_folder("s", write_list(tmp_path / "a.txt", [1000, 2000])).spectra
        pc.wait()
        for forbidden in (pc.status, lambda: next(pc.events(1))):
            with pytest.raises(peakd.Denied):
                forbidden()
        assert next(event for event in events if event.source).source == "a.txt"
        assert list(me.matrix("s").intensity.index) == ["a"]


def test_the_examples_run(serve, tmp_path):
    simulate(tmp_path / "plate", samples=1)
    environment = {**os.environ, "PYTHONPATH": str(PACKAGE), "PEAKD_CONNECT": serve().endpoint}
    examples = {"push_arrays": (["s"], "A2 is spectrum 2"), "push_folder": (["p", tmp_path / "plate"], "2 spectra"),
                "live_matrix": (["s"], "842.5094"), "save_snapshot": (["p", tmp_path / "out"], "control01"),
                "follow_events": (["0.1"], "spectrum.accepted patient7/A1")}
    assert examples.keys() == {path.stem for path in (PACKAGE / "examples").glob("*.py")}
    for name, (arguments, words) in examples.items():
        assert words in subprocess.check_output([sys.executable, "-B", PACKAGE / f"examples/{name}.py", *arguments],
                                                env=environment, text=True, timeout=60)


def test_the_messages_load_beside_another_build_of_them(wire):
    assert wire.Request.FromString(messages.Request(id=7).SerializeToString()).id == 7
