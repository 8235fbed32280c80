"""The matrix of real studies. The limits are MALDIquant's figures, which tests/bench/real_plates.py measures."""
from functools import cache

import numpy as np
import pytest

import plates
from harness import batch

load = cache(plates.load)


def matrix(study, folder):
    return plates.matrix_of(plates.snapshot_of(study, folder), len(study.spectra))


@pytest.mark.parametrize("name, most_cv, least_share", [
    ("tof/species", 0.110, 0.863), ("seldi/imac-serum", 0.146, 0.696), ("tables/isolates", 0.140, 0.628),
    ("tables/cell-lipids", 0.116, 0.616)])
def test_replicates_agree_as_well_as_in_the_offline_analysis(data, tmp_path, name, most_cv, least_share):
    study = load(name)
    ours = matrix(study, tmp_path)
    cv, share = plates.replicate_agreement(ours.common(0.2), study.replicates)
    print(f"{name}: CV {cv:.3f}, share {share:.3f}")
    assert cv <= 1.05 * most_cv and share >= least_share
    if name == "tables/isolates":
        assert plates.nearest_is_same_isolate(ours, study.sheet) >= 0.82
    if name == "tables/cell-lipids":
        assert plates.split_pairs(ours) <= 5


@pytest.mark.parametrize("name, least_found", [("tof/species", 9), ("seldi/imac-serum", 7)])
def test_a_shift_and_a_gain_give_no_biomarkers_and_hide_none(data, tmp_path, name, least_found):
    study = load(name)
    false_calls, results = [], []
    for seed in (1, 2, 3):
        half = plates.random_half(study, seed)
        plain = matrix(plates.changed(study, half, 2000, 3), tmp_path)
        false_calls.append(len(plates.called(plain, half)))
        doubled = plates.peaks_to_double(plain, seed) / (1 + 1000e-6)
        spiked = matrix(plates.changed(study, half, 2000, 3, doubled), tmp_path)
        results.append(plates.found_and_other(plates.called(spiked, half), doubled, 2000))
    print(name, false_calls, results)
    found, other = np.mean(results, axis=0)
    assert np.mean(false_calls) <= 1 and found >= least_found and other <= 2


@pytest.mark.parametrize("name", plates.STUDIES)
def test_every_clear_peak_has_a_column(data, tmp_path, name):
    share, tallest = plates.unassigned(batch(tmp_path / "out", data / name))
    assert share <= 0.01 and tallest <= 0.1


def test_the_dilution_series_keeps_its_range_and_its_shoulder(data, tmp_path):
    snapshot = batch(tmp_path / "out", data / "seldi/dilution")
    picked = batch(tmp_path / "picked", data / "seldi/dilution", settings=["matrix.method=classic"])
    assert plates.reading_slope(snapshot, picked) >= 0.85
    assert len(snapshot.features.query("5785 < mz < 5825")) == 2
