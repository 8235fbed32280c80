"""Backup, restore, retention, reloading and merging."""
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lc_simulation as lc
from harness import Snapshot, batch, run, simulate, until, write_list


def served(serve, data, **options):
    """A daemon on a copy of a data folder."""
    daemon = serve(**options)
    daemon.stop()
    shutil.rmtree(daemon.data)
    shutil.copytree(data, daemon.data)
    return daemon.start()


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


@pytest.mark.parametrize("settings", [[], ["calibration.reference=*0_A2/*"]])
def test_shards_merge_into_the_matrix_of_one_batch_and_can_be_served(tmp_path, serve, settings):
    simulate(tmp_path / "plate", "reflector", samples=4, replicates=2)
    (tmp_path / "plate" / "broken.mzML").write_text("<mzML>")
    settings = settings + [f"samples.sheet={tmp_path / 'plate' / 'samples.tsv'}"]
    whole = batch(tmp_path / "whole", tmp_path / "plate", settings=settings)
    shards = [tmp_path / f"shard{i}" for i in (3, 1, 2)]
    for shard in shards:
        run("peakd", "batch", tmp_path / "plate", "--shard", f"{shard.name[-1]}/3", "--store", shard, settings=settings)
    assert "shard 3 of 3" in run("peakd", "merge", *shards[1:], "--out", tmp_path / "m", status=1).stderr
    run("peakd", "merge", *shards, shards[0], "--out", tmp_path / "m", "--store", tmp_path / "data", "--study", "all")
    for name in ("features", "samples", "intensity", "counts", "presence", "calibrants"):
        assert (tmp_path / "m" / f"{name}.tsv").read_text() == (whole.path / f"{name}.tsv").read_text()
    assert Snapshot(tmp_path / "m").spectra.state.tolist() == whole.spectra.state.tolist()
    daemon = served(serve, tmp_path / "data", settings=settings)
    daemon.ctl("verify")
    daemon.ctl("reprocess", "--study", "all")
    assert daemon.snapshot("all").values() == whole.values()


def test_two_daemons_merge_without_one_replacing_the_other_and_only_under_one_method(tmp_path, serve):
    for number, settings in enumerate([[], [], ["peaks.min_mz=900"]]):
        daemon = serve(settings=settings)
        daemon.ctl("push", "--study", "serum", write_list(tmp_path / "A1.txt", [1000, 2000 + number]))
        daemon.ctl("push", "--study", "other", tmp_path / "A1.txt")
        daemon.ctl("wait")
        daemon.ctl("backup", "--out", tmp_path / f"instrument{number}")
    first, second, third = sorted(tmp_path.glob("instrument*"))
    merge = ["peakd", "merge", "--out", tmp_path / "out"]
    assert "--from" in run(*merge, first, second, status=2).stderr
    assert "peaks.min_mz" in run(*merge, "--from", "serum", first, third, status=2).stderr
    assert "running peakd" in run(*merge, "--from", "serum", first, daemon.data, status=1).stderr
    run(*merge, "--from", "serum", first, second)
    assert Snapshot(tmp_path / "out").features.samples.tolist() == [2, 1, 1]
    run("peakd", "verify", first)


def test_shards_of_lc_runs_keep_their_identifications(tmp_path):
    rng = np.random.default_rng(3)
    planted = lc.ions(lc.proteins(rng, 6, 3, "none", 400, heights=(3000, 30000)))
    for name in "abcd":
        simulated = lc.simulate(rng, planted, 400, noise=5)
        lc.write_mzml(tmp_path / "in" / f"{name}.mzML", simulated)
    lc.identify(rng, simulated)[["peptide", "charge", "rt"]].to_csv(tmp_path / "d.csv", index=False)
    settings = [f"identify.results={tmp_path / 'd.csv'}"]
    for index in (1, 2):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{index}/2", "--store", tmp_path / f"s{index}",
            settings=settings)
    run("peakd", "merge", tmp_path / "s1", tmp_path / "s2", "--out", tmp_path / "m", "--store", tmp_path / "data")
    assert Snapshot(tmp_path / "m").values() == batch(tmp_path / "whole", tmp_path / "in", settings=settings).values()
    assert Snapshot(tmp_path / "m").manifest["transfers"] > 30
    run("peakd", "verify", tmp_path / "data")


def test_a_shard_leaves_alone_the_results_of_a_namesake_in_another(tmp_path):
    rng = np.random.default_rng(3)
    planted = lc.ions(lc.proteins(rng, 6, 3, "none", 400, heights=(3000, 30000)))
    for patient in "4321":
        simulated = lc.simulate(rng, planted, 400, noise=5)
        lc.write_mzml(tmp_path / "in" / f"p{patient}" / "run.mzML", simulated)
    rows = lc.identify(rng, simulated)[["peptide", "charge", "rt"]]
    rows.assign(run="p1/run.mzML").to_csv(tmp_path / "ids.csv", index=False)
    for index in range(1, 5):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{index}/4", "--store", tmp_path / f"s{index}",
            settings=[f"identify.results={tmp_path / 'ids.csv'}"])
    run("peakd", "merge", *tmp_path.glob("s?"), "--out", tmp_path / "merged")
    assert (Snapshot(tmp_path / "merged").runs.peptides > 0).tolist() == [True, False, False, False]


def test_a_merge_keeps_an_exclusion_in_either_order_and_knows_each_input_again(tmp_path, serve):
    for number in range(2):
        daemon = serve()
        daemon.ctl("push", "--study", "serum", write_list(tmp_path / "A1.txt", [1000, 2000 + number]),
                   write_list(tmp_path / "both.txt", [1000, 3000]))
        daemon.ctl("wait")
        if number == 1:
            daemon.ctl("exclude", "--study", "serum", "both.txt")
        daemon.ctl("backup", "--out", tmp_path / f"instrument{number}")
    first, second = sorted(tmp_path.glob("instrument*"))
    run("peakd", "merge", second, first, "--out", tmp_path / "reversed")
    run("peakd", "merge", first, second, "--study", "serum", "--store", tmp_path / "merged")
    daemon = served(serve, tmp_path / "merged")
    daemon.ctl("push", "--study", "serum", tmp_path / "A1.txt")
    for snapshot in (Snapshot(tmp_path / "reversed"), daemon.snapshot("serum")):
        assert snapshot.features.mz.round().tolist() == [1000, 2000, 2001]
