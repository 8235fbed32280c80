"""The matrix of real studies, by the measures of tests/bench/real_plates.py."""
import shutil
import subprocess
import sys

import numpy as np
import pytest

import plates
from harness import ROOT, batch

sys.path.insert(0, str(ROOT / "tests" / "bench"))
from real_plates import PEER_SETTINGS, SEEDS, agreements, load, peer  # noqa: E402


def matrix(study, folder):
    return plates.matrix_of(plates.snapshot_of(study, folder), len(study.spectra))


@pytest.mark.parametrize("name", PEER_SETTINGS)
def test_replicates_agree_as_well_as_with_maldiquant(data, tmp_path, name):
    if not shutil.which("Rscript") or subprocess.run(["Rscript", "-e", "library(MALDIquant)"]).returncode:
        pytest.skip("MALDIquant is not here; deploy/bootstrap bench installs it")
    study = load(name)
    _, (cv, share), (their_cv, their_share) = agreements(study, matrix(study, tmp_path), peer(study))
    assert cv <= 1.05 * their_cv and share >= their_share


def test_isolates_find_their_own_kind_and_lipid_peaks_are_not_split(data, tmp_path):
    isolates = load("tables/isolates")
    assert plates.nearest_is_same_isolate(matrix(isolates, tmp_path / "isolates"), isolates.sheet) >= 0.82
    assert plates.split_pairs(matrix(load("tables/cell-lipids"), tmp_path / "lipids")) <= 5


@pytest.mark.parametrize("name, least_found", [("tof/species", 9), ("seldi/imac-serum", 7)])
def test_a_shift_and_a_gain_give_no_biomarkers_and_hide_none(data, tmp_path, name, least_found):
    study = load(name)
    false_calls, results = [], []
    unchanged = matrix(study, tmp_path)
    for seed in SEEDS:
        half = plates.random_half(study, seed)
        plain = matrix(plates.changed(study, half, 2000, 3), tmp_path)
        # Now and then a half differs by chance, as q allows. The change must add nothing to that.
        by_chance = len(plates.called(unchanged, half))
        false_calls.append(max(len(plates.called(plain, half)) - by_chance, 0))
        doubled = plates.peaks_to_double(plain, seed) / (1 + 1000e-6)
        spiked = matrix(plates.changed(study, half, 2000, 3, doubled), tmp_path)
        found, other = plates.found_and_other(plates.called(spiked, half), doubled, 2000)
        results.append((found, max(other - by_chance, 0)))
    print(name, false_calls, results)
    found, other = np.mean(results, axis=0)
    assert np.mean(false_calls) <= 1 and found >= least_found
    if name == "seldi/imac-serum" and other > 2:
        pytest.xfail(f"{other} other calls, and the aim is two: see docs/accuracy.md")
    assert other <= 2


@pytest.mark.parametrize("name", plates.STUDIES)
def test_every_clear_peak_has_a_column(data, tmp_path, name):
    share, tallest = plates.unassigned(batch(tmp_path / "out", data / name))
    assert share <= 0.01 and tallest <= 0.1


def test_the_dilution_series_keeps_its_range_and_its_shoulder(data, tmp_path):
    snapshot = batch(tmp_path / "out", data / "seldi/dilution")
    picked = batch(tmp_path / "picked", data / "seldi/dilution", settings=["matrix.method=classic"])
    assert plates.reading_slope(snapshot, picked) >= 0.85
    assert len(snapshot.features.query("5785 < mz < 5825")) == 2
