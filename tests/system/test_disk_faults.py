"""After a fault of the disk has passed, the daemon goes on by itself and has lost nothing that it acknowledged."""
import errno
import os
import shutil
import urllib.error
import urllib.request

import pytest
from harness import BUILD, Daemon, batch, simulate, until


def health(daemon):
    try:
        return urllib.request.urlopen(daemon.url + "healthz").status
    except urllib.error.HTTPError as error:
        return error.code


@pytest.fixture
def faulty(tmp_path):
    """A daemon that watches a folder, and whose store's disk obeys the files in tmp_path/orders."""
    for name in ("orders", "watched"):
        (tmp_path / name).mkdir()
    (tmp_path / "peakd.toml").touch()
    daemon = Daemon(tmp_path, "--config", tmp_path / "peakd.toml", "--watch", tmp_path / "watched",
                    settings=["watching.quiet=50ms", "watching.poll=100ms", "alerts.disk_megabytes=0"])
    yield daemon.start(["env", f"LD_PRELOAD={BUILD / 'lib' / 'libfaulty_disk.so'}",
                        f"FAULTY_FOLDER={daemon.data / 'store'}", f"FAULTY_ORDERS={tmp_path / 'orders'}",
                        f"ASAN_OPTIONS={os.environ.get('ASAN_OPTIONS', '')}:verify_asan_link_order=0"])
    daemon.kill()


@pytest.mark.parametrize("call, error", [("write", errno.EDQUOT), ("write", errno.EIO), ("sync", errno.EIO),
                                         ("sync", errno.ENOSPC)], ids=lambda value: errno.errorcode.get(value, value))
def test_work_goes_on_with_nothing_lost(tmp_path, faulty, call, error):
    spots = simulate(tmp_path / "plate", samples=3)

    def measure(some):
        for spot in some:
            shutil.copytree(spot, tmp_path / "watched" / spot.relative_to(tmp_path / "plate"))

    # Some of these are still in hand when the fault comes.
    measure(spots[:2])
    faulty.ctl("push", "--study", "pushed", *spots[:3])
    published = faulty.events()
    (tmp_path / "orders" / "next").write_bytes(bytes(error))
    (tmp_path / "orders" / "next").rename(tmp_path / "orders" / call)
    measure(spots[2:])
    for spot in spots[3:5]:
        assert "go on by itself" in faulty.ctl("push", "--study", "pushed", spot, status=1).stderr
    assert "fault" in faulty.status() and health(faulty) == 503

    (tmp_path / "orders" / call).unlink()
    until(lambda: "fault" not in faulty.status())
    faulty.ctl("push", "--study", "pushed", *spots[3:])
    expected = batch(tmp_path / "batch", tmp_path / "plate").values()
    assert faulty.snapshot("pushed").values() == faulty.snapshot("watched").values() == expected
    events = faulty.events()
    assert events[:len(published)] == published
    assert [event["sequence"] for event in events] == list(range(1, len(events) + 1))
    assert len(faulty.events("spectrum.")) == 2 * len(spots) and len(faulty.events("store.reopened")) == 1
    assert health(faulty) == 200
    faulty.ctl("verify")
    faulty.stop()


def test_a_reload_while_the_disk_is_full_applies_whole(tmp_path, faulty):
    spots = simulate(tmp_path / "plate")
    faulty.ctl("push", "--study", "s", spots[0])
    (tmp_path / "orders" / "write").write_bytes(bytes(errno.ENOSPC))
    faulty.ctl("push", "--study", "s", spots[1], status=1)
    (tmp_path / "peakd.toml").write_text("qc.reference_size = 11\n")
    faulty.ctl("reload", status=1)
    (tmp_path / "orders" / "write").unlink()
    until(lambda: "fault" not in faulty.status())
    assert str(faulty.snapshot("s").manifest["settings"]["qc.reference_size"]) == "11"


def test_a_store_that_cannot_be_reopened_ends_the_daemon_with_an_error(tmp_path, faulty):
    spots = simulate(tmp_path / "plate")
    (tmp_path / "orders" / "sync").write_bytes(bytes(errno.EIO))
    faulty.ctl("push", "--study", "s", spots[0], status=1)
    (faulty.data / "store" / "CURRENT").unlink()
    (tmp_path / "orders" / "sync").unlink()
    assert faulty.process.wait(60) == 1 and "damaged" in faulty.log()
