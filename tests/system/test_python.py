"""The Python client against the real daemon."""
import contextlib
import ctypes
import gzip
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from pathlib import PureWindowsPath
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import formats
from harness import ROOT, Snapshot, batch, peaks, run, simulate, table, trace, until, write_list

PACKAGE = ROOT / "clients" / "python"
sys.path.insert(0, str(PACKAGE))
import peakd  # noqa: E402
from peakd import _connection, _files, _messages_pb2 as messages  # noqa: E402

PEAKS = peakd.PeakList([1000.25, 2000.5], [10, 20])
TOF = dict(delay_ns=19650, dwell_ns=2, ml1=5390000, ml2=420, ml3=-0.016, reflector=False)
FTICR = dict(sweep_hz=181818.1818, low_hz=36070, formula="two-term", ml1=144300000, ml2=5)


@pytest.fixture
def connect(serve):
    """Starts a daemon, and returns it with a client."""
    clients = []

    def start(*arguments, settings=(), **options):
        daemon = serve(*arguments, settings=settings)
        clients.append(peakd.Client(daemon.endpoint, **options))
        return daemon, clients[-1]

    yield start
    for client in clients:
        client.close()


class Tunnel:
    """A slow way to the daemon. As ssh does, it takes a connection and drops it if the daemon is away."""

    def __init__(self, daemon, bytes_per_s=1e9):
        self.dropped = 0
        self._daemon, self._bytes_per_s = daemon, bytes_per_s
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                try:
                    far = socket.create_connection(("127.0.0.1", int(self._daemon.endpoint.rpartition(":")[2])))
                except OSError:
                    near.close()
                    self.dropped += 1
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while piece := source.recv(8192):
                time.sleep(len(piece) / self._bytes_per_s)
                sink.sendall(piece)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def assert_same(snapshot, expected):
    assert snapshot.values() == expected.values()
    columns = ["source", "sample", "state"]
    assert snapshot.spectra[columns].values.tolist() == expected.spectra[columns].values.tolist()


def raw(client, source):
    request = messages.Request(raw=messages.SpectrumRequest(study="s", spectrum=source))
    reply, frame = client._connection.call(request)
    return reply.raw, frame


@pytest.mark.parametrize("instrument, settings", [
    ("linear", []), ("fticr", []), ("subspectra", ["subspectra.from=runs"])])
def test_a_pushed_plate_equals_its_batch(connect, tmp_path, instrument, settings):
    spots = simulate(tmp_path / "plate", instrument, samples=1, replicates=2, options=["--positions", 11])
    daemon, client = connect(settings=settings)
    report = client.push_folder("s", tmp_path / "plate")
    assert len(report.spectra) == len(spots) and not report.failures and len(report.ignored) == 2
    assert_same(daemon.snapshot("s"), batch(tmp_path / "out", tmp_path / "plate", settings=settings))
    assert all(spectrum.duplicate for spectrum in client.push_folder("s", tmp_path / "plate").spectra)
    assert client._connection.call(messages.Request(spectrum=messages.SpectrumRequest(study="s", spectrum="1")))[0] \
        .spectrum.spectrum.acquisition.origin.startswith(f"{_files.label(None, tmp_path)}/plate/")


def test_real_spectra_equal_their_batch(data, connect, tmp_path):
    daemon, client = connect()
    assert len(client.push_folder("s", data / "tof/species").spectra) == 96
    assert_same(daemon.snapshot("s"), batch(tmp_path / "out", data / "tof/species"))


@pytest.mark.parametrize("setting", ["input.exclude=Tun*", "input.include=*/0_a[^2]", "input.include=lists/*.txt"])
def test_it_finds_and_names_what_the_daemon_would(connect, tmp_path, setting):
    plate = tmp_path / "plate"
    spot, other = simulate(plate, samples=1)
    shutil.copytree(simulate(tmp_path / "ft", "fticr", samples=1)[0], plate / "x.d")
    shutil.copytree(other, plate / "series")
    (plate / "series/0.ser").mkdir()
    (plate / "series/0.ser/ser").write_bytes((other / "fid").read_bytes() * 2)
    (plate / "series/fid").unlink()
    names = [".hidden.txt", "~$lock.txt", "a.txt.part", "b.txt~", "$RECYCLE.BIN/c.txt", "tuning/d.txt", "x.txt",
             "lists/e.txt", "lists/deep/F.TXT", "lists/g.csv", "old/features.tsv", "old/manifest.json", "old/h.txt",
             "lists/caf\udce9\n.txt", "lists/µ.txt", spot / "i.txt", spot / "pdata/1/j.txt", spot.parent / "k.txt"]
    for number, name in enumerate(names):
        write_list(plate / name, [1000 + number, 2000])
    write_list(tmp_path / "elsewhere/l.txt", [1500, 2000])
    for name, target in [("loop", plate), ("twin", plate / "lists"), ("out", tmp_path / "elsewhere"), ("no", "none")]:
        (plate / name).symlink_to(target)
    (plate / "lists/empty.txt").touch()
    daemon, client = connect(settings=[setting])
    client.push_folder("s", plate)
    assert_same(daemon.snapshot("s"), batch(tmp_path / "out", plate, settings=[setting]))


def test_a_forbidden_folder_hides_only_itself_and_the_file_that_may_be_its_export(connect, tmp_path, monkeypatch):
    for number, name in enumerate(["private/a.txt", "private.txt", "b.txt", "plate/c.txt"]):
        write_list(tmp_path / "in" / name, [1000 + number, 2000])
    _, client = connect()
    scandir = os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: scandir(tmp_path / "absent" if path.name == "private" else path))
    report = client.push_folder("s", tmp_path / "in")
    monkeypatch.undo()
    assert len(report.spectra) == len(report.failures) == 2


def test_the_daemon_says_which_folders_are_in_a_closed_format(connect, tmp_path):
    write_list(tmp_path / "in/run.own/_HEADER.TXT", [1000, 2000])
    _, client = connect(settings=["converter.extensions=own"])
    report = client.push_folder("s", tmp_path / "in")
    assert not report.spectra and "closed format" in report.failures[0]


def test_one_file_or_one_acquisition_can_be_pushed(connect, tmp_path):
    spot = simulate(tmp_path / "plate", samples=1)[0]
    daemon, client = connect()
    for number, path in enumerate([spot, spot / "fid", write_list(tmp_path / "a.txt", [1000, 2000])]):
        client.push_folder(f"s{number}", path)
        assert_same(daemon.snapshot(f"s{number}"), batch(tmp_path / f"out{number}", path))
    assert client.push_folder("s", tmp_path / "plate/truth.json").failures
    with pytest.raises(peakd.InvalidInput, match="no such file"):
        client.push_folder("s", tmp_path / "absent")


def test_the_same_path_on_two_computers_is_two_origins(connect, tmp_path):
    daemon, client = connect()
    for host, mz in [("one", 1000), ("two", 1100)]:
        client.push_folder("s", write_list(tmp_path / "in/a.txt", [mz, 2000]).parent, host=host)
    assert len(daemon.snapshot("s").spectra) == 2
    assert _files.label("pc", PureWindowsPath(r"D:\data\plate")) == "pc:/D:/data/plate"


def test_a_change_of_case_is_a_move_and_a_copy_of_an_odd_name_is_not(connect, tmp_path, monkeypatch):
    folder = tmp_path / "in"
    write_list(folder / "Plate/a.txt", [1000, 2000])
    odd = write_list(folder / "caf\udce9.txt", [1100, 2000])
    daemon, client = connect()
    client.push_folder("s", folder)
    (folder / "Plate").rename(folder / "plate")
    shutil.copy(odd, folder / "copy.txt")
    stat = os.stat
    with monkeypatch.context() as windows:
        windows.setattr(os, "stat", lambda path, **more: stat(str(path).replace("/Plate", "/plate"), **more))
        assert not client.push_folder("s", folder).failures
    assert sorted(daemon.snapshot("s").spectra.source) == ["caf\\xE9.txt", "copy.txt", "plate/a.txt"]


def test_a_large_file_is_gzipped_and_one_that_cannot_be_sent_is_reported(connect, tmp_path, monkeypatch):
    monkeypatch.setattr(_connection, "FRAME_BYTES", 20000)
    folder = tmp_path / "in"
    spot = simulate(folder, samples=1)[0]
    (folder / "big.mzML").write_text(formats.mzml([formats.spectrum([1000, 2000], [5, 6])]) + " " * 50000)
    (folder / "noise.mzML").write_bytes(np.random.default_rng(1).bytes(30000))
    (folder / "packed.txt.gz").write_bytes(gzip.compress(b"1000 1\n" * 5000, 0))
    write_list(folder / "closed.d/analysis.tdf", [1])
    daemon, client = connect()
    failures = client.push_folder("s", folder).failures
    for name, words in [("noise", "even gzipped"), ("packed", "even gzipped"), (str(spot), "do not fit"),
                        ("closed.d", "closed format")]:
        assert any(name in line and words in line for line in failures)
    assert daemon.snapshot("s").values() == batch(tmp_path / "out", folder / "big.mzML").values()
    with pytest.raises(peakd.InvalidInput, match="one message"):
        client.push("s", "long", peakd.TofTrace([1] * 6000, **TOF))


def test_files_that_change_while_they_are_read_are_not_sent(connect, tmp_path, monkeypatch):
    path = write_list(tmp_path / "in/a.txt", [1000])
    read = _files._read
    _, client = connect()
    monkeypatch.setattr(_files, "_read", lambda file: (read(file), write_list(file, [1000, 2000]))[0])
    report = client.push_folder("s", path.parent)
    assert not report.spectra and "changed while" in report.failures[0]


def test_on_windows_a_file_is_opened_only_to_read_and_with_all_sharing(tmp_path, monkeypatch):
    path = write_list(tmp_path / "µ.txt", [1000])
    kernel = mock.Mock()
    kernel.CreateFileW.side_effect = [os.open(path, os.O_RDONLY), ctypes.c_void_p(-1).value]
    for name, value in dict(WinDLL=lambda *_, **__: kernel, get_last_error=lambda: 32,
                            WinError=lambda code: PermissionError(13, f"error {code}")).items():
        monkeypatch.setattr(ctypes, name, value, raising=False)
    monkeypatch.setattr(os, "O_NOINHERIT", 0x80, raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", mock.Mock(open_osfhandle=lambda handle, _: handle))
    with mock.patch.object(sys, "platform", "win32"):
        open_shared = runpy.run_path(str(PACKAGE / "peakd/_sharing.py"))["open_shared"]
    with open_shared(path) as file:
        assert file.read() == path.read_bytes()
    kernel.CreateFileW.assert_called_once_with(str(path), 0x80000000, 1 | 2 | 4, None, 3, 0, None)
    with pytest.raises(PermissionError, match="error 32.*µ.txt"):
        open_shared(path)


def test_odd_paths_write_nothing_outside(connect, tmp_path, monkeypatch):
    scratch = tmp_path / "a/b/scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setenv("TMPDIR", str(scratch))
    daemon, client = connect()
    taken = 0
    for path in ["../escape.txt", "../../escape.txt", "x/../../../escape", f"{tmp_path}/escape.txt", "..", "/", "",
                 "..\\..\\escape.txt", "x.txt/../../escape", "escape\0.txt"]:
        for root in ["", "..", "x", "/"]:
            for role in [messages.PushFiles.File.ROLE_WHOLE, messages.PushFiles.File.ROLE_FID]:
                push = messages.PushFiles(study="s", path=path, root=root, settled=True,
                                          files=[dict(role=role, bytes=14)])
                try:
                    client._connection.call(messages.Request(push_files=push), b"1000 1\n2000 1\n")
                    taken += 1
                except peakd.InvalidInput:
                    pass
    client.wait()
    assert taken and daemon.process.poll() is None
    assert not list(tmp_path.rglob("*escape*")) and not list(tmp_path.rglob("fid"))
    assert set((tmp_path / "a").rglob("*")) == {scratch, scratch.parent}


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


def test_a_push_outlasts_a_restart_and_one_that_was_given_up_stays_unsent(connect):
    daemon, client = connect()
    client.status()
    daemon.process.send_signal(signal.SIGSTOP)  # The request is taken by the kernel, and lost with the process.
    with ThreadPoolExecutor() as pool, peakd.Client(daemon.endpoint, timeout=0.3) as hasty:
        pushed = pool.submit(client.push, "s", "kept", PEAKS)
        with pytest.raises(peakd.Unreachable):
            hasty.push("s", "given up", PEAKS)
        daemon.kill()
        daemon.start()
        assert not pushed.result().duplicate
    assert list(daemon.snapshot("s").spectra.source) == ["kept"]


def test_samples_may_take_longer_than_the_timeout_on_a_slow_link(serve):
    daemon = serve()
    spectrum = peakd.TofTrace([1] * 250000, **TOF)
    with contextlib.closing(Tunnel(daemon, bytes_per_s=4e5)) as tunnel, peakd.Client(tunnel.address, timeout=1) as slow:
        assert slow.push("s", "a", spectrum).spectrum == 1
    with peakd.Client(daemon.endpoint, timeout=1) as client:
        client.status()
        daemon.kill()
        began = time.monotonic()
        with pytest.raises(peakd.Unreachable):
            client.push("s", "b", spectrum)
        assert time.monotonic() - began < 9  # No time is allowed for samples that cannot be under way.


def test_an_idle_client_outlasts_thousands_of_dropped_connections(serve):
    # In a process of its own, because the fault would hang it. It connects again without the usual pause.
    program = """if True:
        import sys, zmq, peakd
        set_option = zmq.Socket.setsockopt
        zmq.Socket.setsockopt = lambda it, name, value: set_option(it, name, 1 if name == zmq.RECONNECT_IVL else value)
        with peakd.Client(sys.argv[1]) as client:
            print(client.status().last_event, flush=True)
            input()
            client.status()
    """
    daemon = serve()
    with contextlib.closing(Tunnel(daemon)) as tunnel, subprocess.Popen(
            [sys.executable, "-B", "-c", program, tunnel.address], cwd=PACKAGE, stdin=subprocess.PIPE,
            stdout=subprocess.PIPE) as idle:
        try:
            assert idle.stdout.readline()
            daemon.kill()
            until(lambda: tunnel.dropped > 2100)
            daemon.start()
            idle.communicate(b"\n", 60)
            assert idle.returncode == 0
        finally:
            idle.kill()


def test_a_key_that_is_withdrawn_between_calls_is_denied(serve, tmp_path):
    run("peakd", "keys", "--out", tmp_path / "keys", "pc:all", "me:all")
    daemon = serve(settings=[f"security.keys={tmp_path / 'keys'}"])
    daemon.key = ["--key", tmp_path / "keys/issued/me.key_secret"]
    with peakd.Client(daemon.endpoint, key=tmp_path / "keys/issued/pc.key_secret") as client:
        client.status()
        daemon.kill()
        (tmp_path / "keys/clients/pc.key").unlink()
        daemon.start()
        until(lambda: daemon.status()["denied"])
        with pytest.raises(peakd.Denied, match="refuses this key"):
            client.status()


def test_a_busy_daemon_gets_every_push(connect):
    daemon, client = connect(settings=["queue.megabytes=1", "workers=1"])
    spectrum = peakd.TofTrace(np.random.default_rng(1).integers(0, 100, 300000), **TOF)
    pushed = 0
    while not client.status().busy:
        pushed += 1
        client.push("s", str(pushed), spectrum)
        assert pushed < 200
    client.wait()
    assert client.status().studies[0].spectra == pushed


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
