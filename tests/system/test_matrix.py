"""Alignment, columns, readings and normalisation, on made-up spectra whose truth is known."""
import numpy as np
import pytest

from harness import Snapshot, batch, run, table

SPECIES = np.exp(np.linspace(np.log(2200), np.log(9000), 40) + np.random.default_rng(0).uniform(0, 0.02, 40))
HEIGHTS = np.random.default_rng(1).uniform(200, 2000, 40)


def write_peaks(path, masses, heights):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("m/z,intensity\n" + "".join(f"{mz:.6f},{height}\n" for mz, height in sorted(zip(masses, heights))))
    return path


def write_profile(path, heights, ppm=0, noise=5, seed=0, points=6000):
    """Peaks of resolving power 500 at SPECIES, on a falling baseline."""
    mz = np.linspace(2000 ** 0.5, 10000 ** 0.5, points) ** 2
    signal = heights @ np.exp2(-(1000 * (mz / SPECIES[:, None] - 1)) ** 2) + 3e5 / mz
    path.parent.mkdir(parents=True, exist_ok=True)
    signal += np.random.default_rng(seed).normal(0, noise, points)
    np.savetxt(path, np.c_[mz * (1 + ppm * 1e-6), signal], "%.4f")
    return path


def drifting_lists(folder, count):
    rng = np.random.default_rng(2)
    shifts = rng.uniform(-1500, 1500, count)
    return shifts, [write_peaks(folder / f"s{i:03}.csv", SPECIES * (1 + 1e-6 * (ppm + rng.normal(0, 30, 40))),
                                HEIGHTS * rng.lognormal(0, 0.2, 40)) for i, ppm in enumerate(shifts)]


def column(snapshot, name, mz):
    return getattr(snapshot, name)[snapshot.features.feature[(snapshot.features.mz - mz).abs().argmin()]].values


def test_drifting_spectra_are_aligned_and_a_stranger_says_that_it_is_not(tmp_path):
    shifts, _ = drifting_lists(tmp_path / "in", 9)
    write_peaks(tmp_path / "in/stranger.csv", np.random.default_rng(3).uniform(2000, 9000, 30), HEIGHTS)
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.spectra.alignment_ppm[:9].values == pytest.approx(np.median(shifts) - shifts, abs=30)
    assert np.isnan(snapshot.spectra.alignment_ppm[9]) and "too few peaks in common" in snapshot.spectra.alignment[9]
    assert any("stranger" in warning for warning in snapshot.manifest["warnings"])
    assert (snapshot.features.samples >= 9).sum() == 40
    for setting in ("matrix.alignment=none", "preset=titulaer2013"):
        unaligned = batch(tmp_path / setting, tmp_path / "in", settings=[setting])
        assert unaligned.spectra.alignment_ppm.isna().all() and unaligned.features.samples.max() < 9


@pytest.mark.parametrize("masses, offset", [(700 + 44.0262 * np.arange(25), 2.0157),
                                            (np.r_[706.5, 732.6, 746.6, 760.6, 774.6, 788.6, 810.6, 836.6], 2.0157),
                                            (SPECIES / 3, 0.984), (SPECIES / 3, -1.0073)])
def test_compounds_that_all_differ_by_one_mass_are_not_aligned_to_each_other(tmp_path, masses, offset):
    rng = np.random.default_rng(4)
    for i in range(12):
        write_peaks(tmp_path / f"in{i % 2}" / f"s{i}.csv",
                    (masses + offset * (i % 2)) * (1 + rng.normal(0, 2e-6, len(masses))), HEIGHTS)
    lone = ["isotopes.method=none"]
    both = batch(tmp_path / "both", tmp_path / "in0", tmp_path / "in1", settings=lone)
    assert both.features.mz.values == pytest.approx(np.sort(np.r_[masses, masses + offset]), rel=5e-6)
    (tmp_path / "targets.txt").write_text("".join(f"{mz + offset:.5f}\n" for mz in masses))
    targets = batch(tmp_path / "targets", tmp_path / "in0", settings=[*lone, f"matrix.features={tmp_path}/targets.txt"])
    assert targets.features.samples.max() == 0


def test_a_large_drift_of_accurate_lists_is_aligned_and_warned_of(tmp_path):
    rng = np.random.default_rng(5)
    for i in range(5):
        write_peaks(tmp_path / f"in/s{i}.csv", SPECIES / 3 * (1 + 1e-3 * (i == 0) + rng.normal(0, 2e-6, 40)), HEIGHTS)
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.features.samples.tolist() == [5] * 40
    assert any("over ten tolerances" in warning and "s0" in warning for warning in snapshot.manifest["warnings"])


def test_freezing_a_real_plate_changes_no_value(serve, data):
    daemon = serve()
    daemon.ctl("push", "--study", "s", data / "tables" / "pmf-peaklists")
    before = daemon.snapshot("s")
    daemon.ctl("freeze", "--study", "s")
    assert daemon.snapshot("s").values() == before.values()


def test_order_restarts_removal_and_shards_leave_an_aligned_matrix_unchanged(tmp_path, serve):
    def values(snapshot):
        return snapshot.values(), snapshot.normalised.values.tolist(), snapshot.spectra.alignment_ppm.tolist()

    _, files = drifting_lists(tmp_path / "in", 110)
    daemon = serve()
    shuffled = np.random.default_rng(4).permutation(files)
    daemon.ctl("push", "--study", "s", *shuffled[:80])
    daemon.kill()
    daemon.start().ctl("push", "--study", "s", *shuffled[80:])
    daemon.ctl("wait")
    for path in files[:4]:
        daemon.ctl("remove", "--study", "s", path.name)
        path.unlink()
    expected = values(batch(tmp_path / "out", tmp_path / "in"))
    assert values(daemon.snapshot("s")) == expected
    daemon.ctl("verify")
    for shard in (1, 2):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{shard}/2", "--store", tmp_path / f"shard{shard}")
    run("peakd", "merge", tmp_path / "shard2", tmp_path / "shard1", "--out", tmp_path / "merged")
    assert values(Snapshot(tmp_path / "merged")) == expected


def test_later_spectra_are_aligned_to_frozen_columns(tmp_path, serve):
    daemon = serve()
    daemon.ctl("push", "--study", "s", *(write_profile(tmp_path / f"a{i}.txt", HEIGHTS, seed=i) for i in range(2)))
    before = daemon.snapshot("s")
    daemon.ctl("freeze", "--study", "s")
    assert daemon.snapshot("s").values() == before.values()
    daemon.ctl("push", "--study", "s", *(write_profile(tmp_path / f"b{i}.txt", HEIGHTS, 2500, 5, i) for i in range(3)))
    assert column(daemon.snapshot("s"), "intensity", SPECIES[20]) == pytest.approx(HEIGHTS[20], rel=0.1)


def test_a_cell_follows_its_peak_through_the_threshold(tmp_path):
    planted = np.array([0, 4, 8, 16, 32, 64, 128, 512])
    for i, height in enumerate(planted):
        write_profile(tmp_path / f"in/s{i}.txt", np.r_[HEIGHTS[:20], height, HEIGHTS[21:]])
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert set(column(snapshot, "counts", SPECIES[20])) == {0, 1}
    read = column(snapshot, "intensity", SPECIES[20])
    assert read[0] < 8 and read[1:] - read[0] == pytest.approx(planted[1:], rel=0.1, abs=0.5)


def test_normalising_removes_a_gain_and_keeps_planted_ratios(tmp_path):
    ratios = np.ones(40)
    ratios[np.argsort(HEIGHTS)[[0, 20, -3, -2, -1]]] = 2, 0.5, 3, 5, 10
    for i in range(12):
        write_profile(tmp_path / f"in/{'ab'[i % 2]}{i}.txt", HEIGHTS * (3 * ratios if i % 2 else 1), seed=i)
    (tmp_path / "sheet.csv").write_text("file,group\na*,a\nb*,b\n")
    snapshot = batch(tmp_path / "out", tmp_path / "in", "--samples", tmp_path / "sheet.csv")
    for options, gain in (([], 1), (["--matrix", "intensity"], 3)):
        run("peakd", "compare", snapshot.path, "--groups", "b,a", "--out", tmp_path / f"by{gain}", *options)
        rows = table(tmp_path / f"by{gain}/compare.tsv").query("detected_b == 6").sort_values("mz")
        assert (rows.mean_a / rows.mean_b).values == pytest.approx(gain * ratios, rel=0.04)


def test_total_signal_does_not_depend_on_the_sampling(tmp_path):
    for points in (5000, 15000):
        write_profile(tmp_path / f"in/{points}.txt", HEIGHTS, noise=0.1, points=points)
    snapshot = batch(tmp_path / "out", tmp_path / "in", settings=["matrix.normalisation=tic"])
    fine, coarse = column(snapshot, "intensity", SPECIES[20])
    assert fine == pytest.approx(coarse, rel=0.03)
    assert snapshot.spectra.tic[0] == pytest.approx(snapshot.spectra.tic[1], rel=0.02)


def test_a_weak_neighbour_never_takes_a_strong_peaks_cell(tmp_path):
    for i, pair in enumerate([(6000, 6017), (5998, 6014), (6000, 6016), (6001, 6017), (6003, 6019)]):
        write_peaks(tmp_path / f"in/s{i}.csv", [2000, 3000, 4000, 5000, *pair], [100] * 4 + [200, 900])
    snapshot = batch(tmp_path / "out", tmp_path / "in", settings=["matrix.tolerance=4000ppm"])
    assert set(column(snapshot, "intensity", 6000)) == {200} and set(column(snapshot, "intensity", 6017)) == {900}


def test_a_tall_peak_just_out_of_a_columns_reach_has_its_own(tmp_path):
    for i, mz in enumerate([7008, 6997, 6999, 7000, 7001, 7003, 6998, 7002, 7000, 6996, 7004, 7000]):
        write_peaks(tmp_path / f"in/s{i:02}.csv", [2000, 3000, 4000, 5000, mz], [500] * 4 + [300 if i else 9000])
    snapshot = batch(tmp_path / "out", tmp_path / "in", settings=["matrix.tolerance=1000ppm"])
    assert list(column(snapshot, "intensity", 7008)) == [9000] + [0] * 11 and snapshot.unassigned.empty


def test_close_masses_of_a_list_have_a_column_each_and_lost_signal_is_warned_of(tmp_path):
    masses = [401.05142, 401.08781, 401.12419, 401.16058]
    for gain in (10, 11):
        write_peaks(tmp_path / f"in/{gain}.csv", masses, gain * np.array([4, 9, 7, 2]))
    assert batch(tmp_path / "out", tmp_path / "in").features.mz.values == pytest.approx(masses, abs=1e-5)
    classic = batch(tmp_path / "classic", tmp_path / "in", settings=["matrix.method=classic"])
    assert any("in no column" in warning for warning in classic.manifest["warnings"])


def test_a_lone_isotope_of_a_known_feature_is_no_feature(tmp_path):
    others = [(mz + 1.0029 * k, 1000 * share) for mz in (900.5, 1100.6, 1300.7, 1500.8)
              for k, share in enumerate([1, mz / 1800, (mz / 1800) ** 2 / 2 + 0.03])]
    for i in range(4):
        own = [(1200.6, 300), (1201.6029, 200), (1202.6058, 75)] if i else [(1201.6029, 90)]
        write_peaks(tmp_path / f"in/s{i}.csv", *zip(*others + own))
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.features.mz.values == pytest.approx([900.5, 1100.6, 1200.6, 1300.7, 1500.8])


def test_a_flat_shot_is_left_out_of_its_sample_until_it_is_restored(tmp_path, serve):
    daemon = serve(settings=["samples.pattern={sample}_*"])
    flat = write_profile(tmp_path / "x_1.txt", np.where(np.arange(40) % 15 == 0, 60, 0))
    daemon.ctl("push", "--study", "s", flat, write_profile(tmp_path / "x_2.txt", HEIGHTS))
    snapshot = daemon.snapshot("s")
    assert list(snapshot.spectra.state) == ["rejected", "accepted"] and "ruined" in snapshot.reason("x_1")
    assert column(snapshot, "intensity", SPECIES[20]) == pytest.approx(HEIGHTS[20], rel=0.1)
    daemon.ctl("restore", "--study", "s", "x_1.txt")
    daemon.ctl("reprocess", "--study", "s")
    assert list(daemon.snapshot("s").samples.replicates) == [2]


@pytest.mark.parametrize("text, names", [
    ("name,m/z\nlate one,{1}\nearly,{0}\nabsent,9500\n", ["early", "late one", "absent"]),
    ("{0}\tearly\n{1}\tlate one\n9500\tabsent\n", ["early", "late one", "absent"]),
    ("early {0}\nlate one {1}\nabsent 9500.5\n", ["early", "late one", "absent"]),
    ("{0}\n{1}\n9500\n", [f"{SPECIES[3]:.1f}", f"{SPECIES[30]:.1f}", "9500"])])
def test_a_target_list_names_the_columns_and_is_normalised_by_the_whole_spectrum(tmp_path, text, names):
    for gain in (1, 2):
        write_profile(tmp_path / f"in/{gain}.txt", HEIGHTS * gain * np.where(np.isin(range(40), [3, 30]), gain, 1))
    (tmp_path / "targets.txt").write_text(text.format(f"{SPECIES[3]:.1f}", f"{SPECIES[30]:.1f}"))
    snapshot = batch(tmp_path / "out", tmp_path / "in", settings=[f"matrix.features={tmp_path / 'targets.txt'}"])
    assert list(snapshot.normalised.columns[1:]) == names
    assert snapshot.normalised[names[0]][1] / snapshot.normalised[names[0]][0] == pytest.approx(2, rel=0.05)
    assert any("1 target(s) have no peak" in warning for warning in snapshot.manifest["warnings"])


def test_a_target_list_with_a_name_twice_is_refused(tmp_path):
    (tmp_path / "targets.csv").write_text("name,mz\na,1000\na,2000\n")
    assert "line 3" in run("peakd", "check", settings=[f"matrix.features={tmp_path / 'targets.csv'}"], status=2).stderr


def test_a_faint_peak_is_a_detection_only_where_the_study_has_established_the_column(tmp_path):
    # Ten species are clear in 8 of the 30 spectra and faint in 12; ten more are clear in only two, and faint in 18.
    for i in range(30):
        heights = HEIGHTS.copy()
        heights[0::4] = 500 if i < 8 else 11 if i < 20 else 0
        heights[2::4] = 500 if i < 2 else 9 if i < 20 else 0
        write_profile(tmp_path / f"in/s{i:02}.txt", heights, ppm=40 * i, seed=i)
    default = batch(tmp_path / "out", tmp_path / "in")
    listed = batch(tmp_path / "listed", tmp_path / "in", settings=["peaks.snr=4.5"])

    def counts(snapshot, species):
        return np.array([column(snapshot, "counts", mz * (1 + 600e-6)) for mz in species])

    with_faint, without = (counts(snapshot, SPECIES[0::4])[:, 8:20].mean() for snapshot in (default, listed))
    assert with_faint >= max(0.7, without + 0.2)
    assert counts(default, SPECIES[0::4])[:, 20:].sum() <= 3
    rare = counts(listed, SPECIES[2::4]).sum(axis=1) < 6
    assert rare.sum() >= 3 and (counts(default, SPECIES[2::4])[rare] == counts(listed, SPECIES[2::4])[rare]).all()
    assert list(default.features.samples) == list((default.counts[default.features.feature] > 0).sum())
    backwards = batch(tmp_path / "backwards", *sorted((tmp_path / "in").iterdir(), reverse=True))
    assert backwards.values() == default.values()


def test_crowded_lists_with_little_in_common_are_not_aligned_by_chance(tmp_path):
    random = np.random.default_rng(1)
    masses = 850 + 0.23 * (np.arange(10651) + random.uniform(0, 0.9, 10651))
    for i in range(200):
        own = masses[random.random(len(masses)) < 1 / 7]
        rows = np.c_[own * (1 + random.normal(0, 0.5e-6, len(own))), np.exp(random.uniform(4.6, 9.2, len(own)))]
        np.savetxt(tmp_path / f"s{i}.txt", rows, fmt="%.6f")
    snapshot = batch(tmp_path / "out", tmp_path, settings=["isotopes.method=none", "matrix.tolerance=3ppm"])
    assert snapshot.spectra.alignment_ppm.abs().max() < 1 and len(snapshot.features) == len(masses)
