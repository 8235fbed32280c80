"""Backup, restore, retention and reloading."""
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

from harness import batch, command, run, served, simulate, until, write_list


def test_a_backup_taken_under_load_restores_all_that_was_acknowledged(tmp_path, serve):
    spots = simulate(tmp_path / "plate", samples=20)
    daemon = serve()
    daemon.ctl("push", "--study", "s", *spots[:10])
    with ThreadPoolExecutor() as pool:
        pushing = pool.submit(daemon.ctl, "push", "--study", "s", *spots[10:])
        daemon.ctl("backup", "--out", tmp_path / "backup")
        pushing.result()
    run("peakd", "restore", tmp_path / "backup", "--data", tmp_path / "early")
    early = served(serve, tmp_path / "early")
    count = len(early.snapshot("s").spectra)
    assert count >= 10 and early.snapshot("s").values() == batch(tmp_path / "b", *spots[:count]).values()
    assert len(early.events("store.restored")) == 1

    expected = daemon.snapshot("s").values()
    kept = {path.name: path.stat().st_ino for path in (tmp_path / "backup").glob("*.blob")}
    daemon.ctl("backup", "--out", tmp_path / "backup")
    assert kept.items() & {path.name: path.stat().st_ino for path in (tmp_path / "backup").iterdir()}.items()
    assert "40 spectra" in run("peakd", "verify", tmp_path / "backup").stderr
    run("peakd", "restore", tmp_path / "backup", "--data", tmp_path / "late")
    assert served(serve, tmp_path / "late").snapshot("s").values() == expected
    assert "never overwritten" in run("peakd", "restore", tmp_path / "backup", "--data", daemon.data, status=2).stderr

    victim = next((tmp_path / "backup").glob("*.blob"))
    victim.write_bytes(victim.read_bytes()[::-1])
    assert victim.name in run("peakd", "restore", tmp_path / "backup", "--data", tmp_path / "bad", status=1).stderr
    assert not (tmp_path / "bad" / "store").exists()
    daemon.ctl("backup", "--out", tmp_path / "backup")
    run("peakd", "verify", tmp_path / "backup")


def test_old_events_and_raw_input_expire_and_the_matrix_stays(tmp_path, serve):
    simulate(tmp_path / "plate", "fticr", samples=20)
    daemon = serve()
    daemon.ctl("push", "--study", "s", tmp_path / "plate")
    before = daemon.snapshot("s")
    daemon.stop()
    daemon.start().stop()

    def size():
        return sum(path.stat().st_size for path in (daemon.data / "store").iterdir())
    full = size()
    daemon.settings += ["events.keep_for=200ms", "raw.keep_for=200ms"]
    daemon.start()
    until(lambda: "raw.expired" in daemon.log() and len(daemon.events()) == 1)
    assert "have expired" in daemon.ctl("events", "--no-follow").stderr
    assert "not kept" in daemon.ctl("raw", "--study", "s", 1, "--out", tmp_path / "raw", status=1).stderr
    assert daemon.snapshot("s").values() == before.values()
    assert "40 there already" in daemon.ctl("push", "--study", "s", tmp_path / "plate").stderr
    daemon.ctl("verify")
    daemon.stop()
    assert size() < 0.6 * full


def test_reloading_adds_and_removes_watches_and_keeps_the_settings_when_the_file_is_wrong(tmp_path, serve):
    for name in "ab":
        write_list(tmp_path / name / "one.txt", [1000, 2000])
    config = tmp_path / "peakd.toml"
    config.write_text('[[watch]]\npath = "a"\n')
    daemon = serve("--config", config)
    assert len(daemon.snapshot("a").spectra) == 1
    config.write_text('workers = 1\nmatrix.normalisation = "tic"\n[[watch]]\npath = "b"\n')
    daemon.process.send_signal(signal.SIGHUP)
    (event,) = until(lambda: daemon.events("config.reloaded"))
    assert "changed: matrix.normalisation; only after a restart: workers" in event["message"]
    write_list(tmp_path / "a" / "two.txt", [1000, 2000])
    assert daemon.snapshot("b").intensity.iloc[0, 1] == daemon.snapshot("a").intensity.iloc[0, 1] == 0.5
    assert len(daemon.snapshot("a").spectra) == 1
    for text in ['[[watch]]\npath = "a"\ncolour = 1\n', "[[watch"]:
        config.write_text(text)
        daemon.ctl("reload", status=2)
        assert [watch["study"] for watch in daemon.status()["watches"]] == ["b"]
    assert len(daemon.events("config.failed")) == 2


def test_a_backup_is_neither_served_nor_replaced_by_that_of_another_store(tmp_path, serve):
    daemon, mistaken = serve(), serve()
    daemon.ctl("push", "--study", "s", write_list(tmp_path / "one.txt", [1000]))
    daemon.ctl("wait")
    daemon.ctl("backup", "--out", tmp_path / "backup")
    assert "another store" in mistaken.ctl("backup", "--out", tmp_path / "backup", status=2).stderr
    for folder, remedy in [(tmp_path / "backup", "peakd restore"), (daemon.data / "store", "folder above")]:
        assert remedy in run("peakd", "serve", "--data", folder, settings=mistaken.addresses, status=2).stderr
    run("peakd", "restore", tmp_path / "backup", "--data", tmp_path / "restored")
    served(serve, tmp_path / "restored").ctl("backup", "--out", tmp_path / "backup")
    assert "1 spectra" in run("peakd", "verify", tmp_path / "backup").stderr


def test_a_reload_raises_the_retention_at_once_and_says_what_waits(tmp_path, serve):
    config = tmp_path / "peakd.toml"
    config.write_text('raw.keep_for = "1ms"\n')
    daemon = serve("--config", config)
    config.write_text('raw.keep_for = "400d"\nevents.keep_for = "1s"\nworkers = 1\n')
    assert daemon.ctl("reload").stderr.endswith("only after a restart: workers\n")
    daemon.ctl("push", "--study", "s", write_list(tmp_path / "one.txt", [1000]))
    daemon.snapshot("s")
    until(lambda: not daemon.events("spectrum."))
    daemon.ctl("reprocess", "--study", "s")


def test_a_folder_that_is_moved_to_another_watch_counts_once_and_a_copy_is_pointed_out(tmp_path, serve):
    simulate(tmp_path / "old" / "plate")
    config = tmp_path / "peakd.toml"
    config.write_text('[[watch]]\npath = "old/plate"\nstudy = "s"\n')
    daemon = serve("--config", config)
    daemon.ctl("wait")
    daemon.ctl("exclude", "--study", "s", 1)
    before = daemon.snapshot("s")
    (tmp_path / "old").rename(tmp_path / "new")
    config.write_text('[[watch]]\npath = "new"\nstudy = "s"\n')
    daemon.ctl("reload")
    moved = daemon.snapshot("s")
    assert moved.values() == before.values() and "copies" not in str(moved.manifest["warnings"])
    shutil.copytree(tmp_path / "new" / "plate", tmp_path / "new" / "copy")
    assert "3 spectra in the matrix are exact copies" in str(daemon.snapshot("s").manifest["warnings"])


def test_a_follower_of_events_is_told_that_the_store_was_restored(tmp_path, serve):
    daemon = serve()
    daemon.ctl("backup", "--out", tmp_path / "backup")
    for _ in range(5):
        daemon.ctl("verify")
    with subprocess.Popen(command("peakctl", "--connect", daemon.endpoint, "events", "--type", "store.verified"),
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as follower:
        try:
            assert all(follower.stdout.readline() for _ in range(5))
            daemon.stop()
            shutil.rmtree(daemon.data)
            run("peakd", "restore", tmp_path / "backup", "--data", daemon.data)
            daemon.start()
            assert "restored" in follower.communicate(timeout=60)[1] and follower.returncode == 2
        finally:
            follower.kill()
