"""Peaks in single real spectra. The limits are MALDIquant's figures, which tests/bench/real_peaks.py measures."""
import pytest

import planting
import plates


@pytest.mark.parametrize("name, in_the_open, crowded", [
    ("tof/species", 0.30, 0.35), ("seldi/imac-serum", 0.27, 0.31), ("seldi/ciphergen-xml", 0.09, 0),
    ("seldi/dilution", 0.17, 0.35), ("tables/isolates", 0.58, 0.37), ("tables/cell-lipids", 0.42, 0.42),
    ("tables/fiedler2009-subset", 0.30, 0.32)])
def test_more_planted_peaks_are_found_than_in_the_offline_analysis(data, name, in_the_open, crowded):
    made = [planting.plant(spectrum, seed) for seed, spectrum in enumerate(planting.pairs(name))]
    before = [planting.listed(one.before) for one in made]
    found = planting.found(made, [peaks[:, 0] for peaks in before], [planting.listed(one.after)[:, 0] for one in made])
    again = sum(planting.recurring(peaks[:, 0], before[i ^ 1][:, 0], planting.widths(peaks, peaks[:, 0]))
                for i, peaks in enumerate(before)) / sum(map(len, before))
    print(f"{name}: {found[0]:.2f} in the open, {found[1]:.2f} crowded; {again:.2f} of its own peaks recur")
    assert found[0] > in_the_open and found[1] > crowded
    assert again >= 0.65, "a longer list of noise would find more too"


def test_the_common_serum_peaks_are_detected_in_nearly_every_spectrum(data, tmp_path):
    study = plates.load("seldi/imac-serum")
    steady, split = planting.steady_features(plates.matrix_of(plates.snapshot_of(study, tmp_path), len(study.spectra)))
    print(f"{steady} features in 90% of the spectra; {split} split pairs")
    assert steady >= 55 and split == 0
