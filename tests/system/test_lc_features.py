"""Features of single LC-MS runs, against planted truth."""
import itertools
import re

import numpy as np
import pytest

import lc_simulation as lc
from harness import batch, peaks, run, table, trace
from lc_scoring import found


def mixture(seed, count=20, length=600, **options):
    rng = np.random.default_rng(seed)
    planted = lc.ions(lc.proteins(rng, count, 3, "none", length, heights=(300, 60000)))
    return lc.simulate(rng, planted, length, **options)


def strong(simulated):
    return simulated.truth[simulated.truth.present & (simulated.truth.height > 100)]


@pytest.mark.parametrize("write, options", [
    (lc.write_mzml, {}), (lc.write_mzml, {"profile": True, "minutes": True}), (lc.write_mzxml, {"minutes": True})])
def test_features_have_the_planted_mass_charge_time_and_area(tmp_path, write, options):
    simulated = mixture(1)
    write(tmp_path / "run.xml", simulated, **options)
    features = peaks(tmp_path / "run.xml")
    truth = strong(simulated)
    assert found(truth, features, 12, 8).mean() > 0.95
    assert (features.rt_start <= features.rt).all() and (features.rt <= features.rt_end).all()
    nearest = [features.loc[(abs(features.mz - ion.mz) + abs(features.rt - ion.apex) / 1e3).idxmin()]
               for ion in truth.itertuples()]
    assert np.median([feature.intensity for feature in nearest] / truth.area.values) == pytest.approx(1, abs=0.1)
    # An isotope taken for the monoisotopic peak is a wrong mass.
    large = features[(features.intensity > 5000) & (features.rt_end - features.rt_start < 300)]
    planted = simulated.truth.assign(rt=simulated.truth.apex)
    assert found(large.rename(columns={"rt": "apex"}), planted, 15, 15).mean() > 0.97


@pytest.mark.parametrize("seed", range(4))
def test_a_tailing_peak_is_one_feature_and_two_isomers_are_two(tmp_path, seed):
    planted = lc.ions([lc.peptide("HLVDEPQNLIK", 100, 50000, tail=6), lc.peptide("YLYEIAR", 150, 8000),
                       lc.peptide("YLYELAR", 230, 4000)])
    simulated = lc.simulate(np.random.default_rng(seed), planted, 600, background=0)
    lc.write_mzml(tmp_path / "run.mzML", simulated)
    assert peaks(tmp_path / "run.mzML").mz.round().tolist() == [464, 464, 653]


def test_a_blank_run_is_rejected_as_empty(tmp_path):
    lc.write_mzml(tmp_path / "in" / "blank.mzML", lc.simulate(np.random.default_rng(1), length=300, background=0))
    lc.write_mzml(tmp_path / "in" / "full.mzML", mixture(1))
    assert "empty" in batch(tmp_path / "out", tmp_path / "in").reason("blank")


def test_runs_align_on_their_features_alone_and_a_foreign_first_run_does_no_harm(tmp_path):
    rng = np.random.default_rng(5)
    planted = lc.ions(lc.proteins(rng, 40, 4, "none", heights=(600, 60000)))
    lc.write_mzml(tmp_path / "in" / "a-foreign.mzML", mixture(6, background=0))
    for name in "bcd":
        simulated = lc.simulate(rng, planted, warp=lc.random_warp(rng), noise=30, background=0)
        lc.write_mzml(tmp_path / "in" / f"{name}.mzML", simulated)
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.runs.reference.tolist() == ["a-foreign.mzML"] + ["b.mzML"] * 3
    assert "too little in common" in snapshot.manifest["warnings"][0]
    # The planted jitter is 3 s in each run.
    assert (snapshot.runs.scatter_s.dropna() < 6).all()
    assert (snapshot.features.samples == 3).sum() > 0.9 * len(strong(simulated))
    unaligned = batch(tmp_path / "raw", tmp_path / "in",
                      settings=["retention.alignment=none", "matrix.retention_tolerance=20s"])
    assert (unaligned.features.samples == 3).sum() < 0.5 * len(strong(simulated))

    chosen = batch(tmp_path / "chosen", tmp_path / "in", settings=["retention.reference=d", "preset=peptrix"])
    assert chosen.runs.reference.tolist()[1:] == ["d.mzML"] * 3
    assert (chosen.manifest["tolerance"], chosen.manifest["retention_tolerance"]) == ("10ppm", "300s")
    # Fixed features keep their columns, although these runs now have another time scale.
    fixed = batch(tmp_path / "fixed", tmp_path / "in" / "c.mzML", tmp_path / "in" / "d.mzML",
                  settings=[f"matrix.features={snapshot.path / 'features.tsv'}"])
    same = fixed.intensity.iloc[:, 1:].values == snapshot.intensity.iloc[2:, 1:].values
    assert same.mean() > 0.97


def test_lc_maldi_lists_give_one_feature_for_a_peptide_in_several_fractions(tmp_path):
    rng = np.random.default_rng(2)
    planted = lc.ions(lc.proteins(rng, 20, 4, "none", heights=(2000, 60000)))
    (tmp_path / "in").mkdir()
    for name in "ab":
        simulated = lc.simulate(rng, planted, warp=lc.random_warp(rng), noise=0)
        truth = lc.write_maldi(tmp_path / "in" / f"{name}.txt", rng, simulated)
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.manifest["kind"] == "lc-ms"
    assert (snapshot.features.samples == 2).sum() == pytest.approx(len(truth), rel=0.08)
    assert batch(tmp_path / "flat", tmp_path / "in", settings=["matrix.kind=peak-list"]).features.rt.isna().all()


def test_unreadable_scans_are_reported_and_scans_out_of_order_are_refused(tmp_path):
    simulated = mixture(3, 3, 200)
    lc.write_mzml(tmp_path / "run.mzML", simulated)
    text = (tmp_path / "run.mzML").read_text()
    start = text.rindex("<binary>") + 8
    (tmp_path / "holed.mzML").write_text(text[:start] + "AAAA" + text[start + 4:])
    assert f"1 of {len(simulated.times)} scans cannot be read" in run("peakd", "peaks", tmp_path / "holed.mzML").stderr
    start = text.index('value="', text.rindex("MS:1000016")) + 7
    (tmp_path / "back.mzML").write_text(text[:start] + "-" + text[start:])
    assert "earlier than" in run("peakd", "peaks", tmp_path / "back.mzML", status=1).stderr
    assert len(trace(tmp_path / "run.mzML").rt.unique()) == len(simulated.times)
    assert "fragment spectra" in run("peakd", "mgf", tmp_path / "run.mzML", status=1).stderr


def test_a_pushed_run_can_be_fetched_reprocessed_and_removed(tmp_path, serve):
    for seed, name in enumerate("ab"):
        lc.write_mzml(tmp_path / "in" / f"{name}.mzML", mixture(1, noise=600, offset=seed))
    daemon = serve()
    daemon.ctl("push", "--study", "s", tmp_path / "in")
    first = daemon.snapshot("s")
    assert first.values() == batch(tmp_path / "out", tmp_path / "in").values()
    assert daemon.status()["studies"][0]["features"] == len(first.features)
    daemon.stop()
    daemon.start().ctl("reprocess", "--study", "s", "--set", "features.min_scans=9")
    assert daemon.snapshot("s").values() == batch(tmp_path / "out", tmp_path / "in",
                                                  settings=["features.min_scans=9"]).values()
    daemon.ctl("raw", "--study", "s", "a.mzML", "--out", tmp_path / "raw")
    assert table(tmp_path / "raw" / "scans.tsv").equals(trace(tmp_path / "in" / "a.mzML"))
    before = daemon.snapshot("s").features
    daemon.ctl("remove", "--study", "s", "b.mzML")
    after = daemon.snapshot("s").features
    assert set(after.feature) <= set(before.feature) and (after.samples == 1).all()


def test_neighbouring_scans_may_share_a_time(tmp_path):
    simulated = mixture(2, count=5, length=200)
    simulated.times[3] = simulated.times[2]
    lc.write_mzml(tmp_path / "in" / "run.mzML", simulated)
    assert batch(tmp_path / "out", tmp_path / "in").runs.shape[0] == 1


def test_the_polarity_of_a_switching_run_does_not_depend_on_earlier_methods(tmp_path, serve):
    path = tmp_path / "run.mzML"
    lc.write_mzml(path, mixture(3, count=5, length=200))
    signs = itertools.cycle(["MS:1000130", "MS:1000129"])
    path.write_text(re.sub("MS:1000130", lambda _: next(signs), path.read_text()))
    daemon = serve()
    daemon.ctl("push", "--study", "s", path)
    cells = [daemon.snapshot("s").values()]
    for polarity in ("negative", "auto"):
        daemon.ctl("reprocess", "--study", "s", "--set", f"matrix.polarity={polarity}")
        cells.append(daemon.snapshot("s").values())
        daemon.ctl("verify")
    assert cells[0] == cells[2] != cells[1]


def test_a_run_that_was_cut_short_does_not_outvote_a_whole_one(tmp_path):
    whole = mixture(3, count=5, length=200)
    lc.write_mzml(tmp_path / "in" / "whole.mzML", whole)
    alone = batch(tmp_path / "alone", tmp_path / "in")
    lc.write_mzml(tmp_path / "in" / "aborted.mzML", whole._replace(times=whole.times[40:49], scans=whole.scans[40:49]))
    snapshot = batch(tmp_path / "out", tmp_path / "in")
    assert snapshot.values() == alone.values()
    assert "the study holds positive lc-ms" in snapshot.reason("aborted.mzML#9")
    lc.write_mzml(tmp_path / "in" / "short.mzML", whole._replace(times=whole.times[60:63], scans=whole.scans[60:63]))
    assert batch(tmp_path / "out", tmp_path / "in").manifest["kind"] == "peak-list"
