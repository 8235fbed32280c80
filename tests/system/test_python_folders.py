"""The Python client finds and sends files as the daemon would read them."""
import ctypes
import gzip
import os
import runpy
import shutil
import sys
from pathlib import PureWindowsPath
from unittest import mock

import numpy as np
import pytest

import formats
import peakd
from harness import PACKAGE, batch, simulate, write_list
from peakd import _connection, _files, _messages_pb2 as messages
from python_samples import TOF


def assert_same(snapshot, expected):
    assert snapshot.values() == expected.values()
    columns = ["source", "sample", "state"]
    assert snapshot.spectra[columns].values.tolist() == expected.spectra[columns].values.tolist()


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
