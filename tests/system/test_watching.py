"""Folders as shares really behave, with and without inotify."""
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from harness import batch, simulate, until, write_list


class Site:
    """A watched folder, and finished acquisitions to copy into it."""

    def __init__(self, serve, tmp_path, inotify):
        self.serve, self.tmp, self.inotify = serve, tmp_path, inotify
        self.root = tmp_path / "share"
        self.root.mkdir()
        self.stock = simulate(tmp_path / "stock")

    def start(self, *arguments, settings=()):
        self.daemon = self.serve("--watch", self.root, *arguments,
                                 settings=[f"watching.inotify={self.inotify}", *settings])

    def place(self, index, name="s/0_A1/1/1SLin"):
        return shutil.copytree(self.stock[index], self.root / name)

    def events(self, kind, count):
        """Waits, with no prompt to the daemon, for this many events of a kind."""
        return until(lambda: (found := self.daemon.events(kind)) and len(found) >= count and found)

    def waiting(self):
        until(lambda: self.daemon.status()["watches"][0]["waiting"])

    def assert_equals_batch(self):
        snapshot, expected = self.daemon.snapshot("share"), batch(self.tmp / "out", self.root)
        assert snapshot.values() == expected.values()
        assert list(snapshot.spectra.source) == list(expected.spectra.source)


@pytest.fixture(params=["true", "false"], ids=["inotify", "polling"])
def site(request, serve, tmp_path):
    return Site(serve, tmp_path, request.param)


@pytest.mark.parametrize("order", [("acqu", "fid"), ("fid", "acqu")])
def test_files_written_slowly_in_either_order_count_once(site, order):
    site.start(settings=["watching.patience=10min"])
    folder = site.root / "s/0_A1/1/1SLin"
    folder.mkdir(parents=True)
    for name in order:
        data = (site.stock[0] / name).read_bytes()
        with open(folder / name, "wb", buffering=0) as file:
            file.write(data[:len(data) // 2])
            site.waiting()
            # Another file gets through meanwhile, which shows that the half one has been looked at and left.
            write_list(site.root / f"{name}.txt", [1000])
            site.events("spectrum.", order.index(name) + 1)
            file.write(data[len(data) // 2:])
    assert [event["source"] for event in site.events("spectrum.", 3)][2:] == ["s/0_A1/1/1SLin"]
    assert not site.daemon.events("spectrum.failed")


def test_a_preallocated_fid_is_read_once_it_is_filled(site):
    folder = site.place(0)
    data = (folder / "fid").read_bytes()
    (folder / "fid").write_bytes(data[:40000].ljust(len(data), b"\0"))
    os.utime(folder / "fid", (1e9, 1e9))
    write_list(site.root / "z.txt", [1000])
    site.start(settings=["watching.patience=10min"])
    assert [event["source"] for event in site.events("spectrum.", 1)] == ["z.txt"]
    with open(folder / "fid", "r+b") as file:
        file.write(data)
    os.utime(folder / "fid", (1e9, 1e9))
    assert len(site.events("spectrum.", 2)) == 2
    site.assert_equals_batch()


def test_folders_moved_in_and_renamed_count_once(site):
    site.start()
    shutil.copytree(site.stock[0], site.tmp / "outside/0_A1/1/1SLin")
    (site.tmp / "outside").rename(site.root / "typo")
    site.events("spectrum.accepted", 1)
    (site.root / "typo").rename(site.root / "right")
    assert site.events("spectrum.accepted", 2)[1]["replaces"]
    site.place(1, "right/0_A2/1/1SLin")
    site.events("spectrum.accepted", 3)
    site.assert_equals_batch()


@pytest.mark.parametrize("mtime", [1e8, 4e9], ids=["old", "future"])
def test_a_spot_measured_again_replaces_the_old_result_whatever_its_mtime(site, mtime):
    folder = site.place(0)
    os.utime(folder / "fid", (mtime, mtime))
    site.start()
    site.events("spectrum.accepted", 1)
    shutil.copyfile(site.stock[1] / "fid", folder / "fid")
    os.utime(folder / "fid", (mtime, mtime))
    site.events("spectrum.accepted", 2)
    site.assert_equals_batch()
    os.utime(folder / "fid")
    site.daemon.ctl("wait")
    assert len(site.daemon.events("spectrum.")) == 2


def test_a_failed_acquisition_is_tried_again_when_its_files_change(site):
    folder = site.place(0)
    (folder / "fid").write_bytes(b"short")
    site.start()
    site.events("spectrum.failed", 1)
    shutil.copyfile(site.stock[0] / "fid", folder / "fid")
    site.events("spectrum.accepted", 1)
    site.assert_equals_batch()


@pytest.mark.parametrize("mount_point_stays", [False, True])
def test_a_share_that_vanishes_and_returns_loses_nothing(site, mount_point_stays):
    other = site.tmp / "other"
    other.mkdir()
    site.place(0)
    site.start("--watch", other)
    before = site.daemon.snapshot("share").values()
    site.root.rename(site.tmp / "away")
    if mount_point_stays:
        site.root.mkdir()
    site.events("watch.lost", 1)
    write_list(other / "a.txt", [1000])
    site.events("spectrum.accepted", 2)
    assert site.daemon.snapshot("share").values() == before
    shutil.copytree(site.stock[1], site.tmp / "away/t/0_A2/1/1SLin")
    (site.tmp / "away").rename(site.root)
    site.events("watch.returned", 1)
    assert len(site.events("spectrum.", 3)) == 3
    site.assert_equals_batch()


def test_a_ser_is_taken_record_by_record_while_it_grows(site):
    folders = simulate(site.tmp / "transients", "fticr")
    records = [(folder / "fid").read_bytes() for folder in folders]
    shutil.copytree(folders[0], site.root / "run.d", ignore=shutil.ignore_patterns("fid"))
    site.start(settings=["watching.patience=10min"])
    with open(site.root / "run.d/ser", "wb", buffering=0) as file:
        file.write(records[0] + records[1][:999])
        assert [event["source"] for event in site.events("spectrum.", 1)] == ["run.d#1"]
        file.write(records[1][999:] + records[2])
    assert len(site.events("spectrum.", 3)) == 3
    (site.root / "run.d/ser").write_bytes(records[3])
    site.events("spectrum.removed", 2)
    site.assert_equals_batch()


def test_odd_names_and_link_loops_do_no_harm(site):
    site.start()
    site.place(0, "two words/0_A1/1/1SLin")
    site.place(1, os.fsdecode(b"M\xfcller/0_A1/1/1SLin"))
    (site.root / "two words/loop").symlink_to(site.root)
    (site.root / "up").symlink_to(site.tmp)
    (site.root / "self").symlink_to("self")
    os.mkfifo(site.root / "pipe.txt")
    assert {event["sample"] for event in site.events("spectrum.", 2)} == {"two words", "M\\xFCller"}
    site.assert_equals_batch()


def test_include_and_exclude_patterns_choose_what_is_read(site):
    site.start(settings=["input.include=[*.txt]", "input.exclude=[tuning, blank*]"])
    for name in ("a.txt", "b.csv", "tuning/c.txt", "deep/blank1.txt", "deep/d.txt", ".hidden.txt", "e.txt.part"):
        write_list(site.root / name, [1000])
    assert list(site.daemon.snapshot("share").spectra.source) == ["a.txt", "deep/d.txt"]


def test_an_inotify_overflow_loses_nothing(serve, tmp_path):
    root = tmp_path / "share"
    write_list(root / "deep/first.txt", [1000])
    daemon = serve("--watch", root, settings=["watching.poll=1h"])
    daemon.ctl("wait")
    daemon.process.send_signal(signal.SIGSTOP)
    for i in range(int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())):
        (root / f".noise{i % 2}").touch()
    write_list(root / "deep/second.txt", [2000])
    daemon.process.send_signal(signal.SIGCONT)
    until(lambda: len(daemon.events("spectrum.accepted")) == 2)


def test_watching_goes_on_past_the_limit_on_inotify_watches(serve, tmp_path):
    root = tmp_path / "share"
    write_list(root / "a/b/c/first.txt", [1000])
    daemon = serve("--watch", root)
    daemon.stop()
    # The limit is lowered in a user namespace of the daemon's own, so nothing else on the machine feels it.
    limited = ["unshare", "--user", "--map-root-user", "sh", "-c",
               'echo 1 > /proc/sys/user/max_inotify_watches && exec "$@"', "sh"]
    if subprocess.run([*limited, "true"], capture_output=True).returncode != 0:
        pytest.skip("user namespaces are not available")
    daemon.start(limited).ctl("wait")
    assert not daemon.status()["watches"][0]["inotify"]
    write_list(root / "a/b/c/second.txt", [2000])
    until(lambda: len(daemon.events("spectrum.accepted")) == 2)


@pytest.fixture
def mount(tmp_path):
    """Shows `behind` at `mount` by FUSE, and returns the server. Pausing that hangs the mount as a dead share does."""
    servers = []

    def start():
        for name in ("behind", "mount"):
            (tmp_path / name).mkdir(exist_ok=True)
        servers.append(subprocess.Popen(["bindfs", "-f", "-r", "--no-allow-other", "behind", "mount"], cwd=tmp_path))
        until(lambda: (tmp_path / "mount").is_mount() or servers[-1].poll() is not None)
        if servers[-1].poll() is not None:
            pytest.skip("FUSE cannot be mounted here")
        return servers[-1]

    yield start
    for server in reversed(servers):
        server.send_signal(signal.SIGCONT)
        server.terminate()
        server.wait()


def test_a_hung_share_that_is_mounted_again_is_watched_again(tmp_path, mount, serve):
    share = mount()
    write_list(tmp_path / "behind/first.txt", [1000])
    daemon = serve("--watch", tmp_path / "mount", settings=["watching.timeout=300ms"])
    daemon.ctl("wait")
    share.send_signal(signal.SIGSTOP)
    until(lambda: daemon.events("watch.lost"))
    write_list(tmp_path / "behind/second.txt", [2000])
    if subprocess.run(["umount", "--lazy", "--no-canonicalize", "--internal-only", tmp_path / "mount"]).returncode:
        pytest.skip("only root can detach a mount")
    mount()
    until(lambda: len(daemon.events("spectrum.accepted")) == 2)
    assert [event["type"] for event in daemon.events("watch.")] == ["watch.lost", "watch.returned"]


def test_a_hung_share_is_reported_and_holds_up_no_other_work(tmp_path, mount, serve):
    share = mount()
    write_list(tmp_path / "behind/plates/first.txt", [1000])
    write_list(tmp_path / "local/one.txt", [1000])
    (tmp_path / "link").symlink_to("mount")
    config = tmp_path / "peakd.toml"
    hanging, local = '[[watch]]\npath = "link/plates"\n', '[[watch]]\npath = "local"\n'
    config.write_text(hanging)
    daemon = serve("--config", config, settings=["watching.timeout=300ms"])
    assert len(daemon.snapshot("plates").spectra) == 1

    share.send_signal(signal.SIGSTOP)
    assert "does not answer" in until(lambda: daemon.events("watch.lost"))[0]["message"]
    until(lambda: daemon.events("alert.raised"))
    write_list(tmp_path / "behind/plates/first.txt", [2000])
    config.write_text(hanging + local)
    daemon.ctl("reload")
    assert len(daemon.snapshot("local").spectra) == 1
    share.send_signal(signal.SIGCONT)
    until(lambda: daemon.events("watch.returned"))
    assert daemon.snapshot("plates").features.mz.tolist() == [2000]

    share.send_signal(signal.SIGSTOP)
    until(lambda: len(daemon.events("watch.lost")) == 2)
    config.write_text(local)
    daemon.ctl("reload")
    assert [watch["study"] for watch in daemon.status()["watches"]] == ["local"]
    late = serve("--watch", tmp_path / "link/plates", settings=["watching.timeout=300ms"])
    assert until(lambda: late.events("watch.lost"))[0]["path"] == str(tmp_path / "mount/plates")
    share.send_signal(signal.SIGCONT)
    until(lambda: late.events("spectrum.accepted"))
    daemon.stop()
