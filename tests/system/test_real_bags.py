"""Peak-bags on real spectra. tests/bench/real_bags.py prints the figures."""
import shutil
import subprocess

import numpy as np
import pytest

from harness import peaks
from real_spots import MATERIALS, PEER, SPECIES, clear_peaks_lost, near, planted_truth, recurrence

pytestmark = pytest.mark.usefixtures("data")


def has_peer():
    return shutil.which("Rscript") and subprocess.run(["Rscript", "-e", f"library({PEER})"]).returncode == 0


def test_planted_peptides_are_found_in_a_short_list(tmp_path):
    found = planted_truth(SPECIES, [None, "sum"], tmp_path)
    in_all, in_three, before = found[None]
    assert in_all >= max(0.65, found["sum"][0]) and in_three >= 0.8 and max(before) <= 200


@pytest.mark.parametrize("rival", ["sum", PEER])
def test_peaks_recur_in_other_spots(tmp_path, rival):
    if rival == PEER and not has_peer():
        pytest.skip("MALDIquant is not installed")
    listed, recurring, chance = recurrence(SPECIES, None, tmp_path)
    _, rival_recurring, rival_chance = recurrence(SPECIES, rival, tmp_path)
    assert recurring >= 0.85 * listed and recurring - chance >= rival_recurring - rival_chance


@pytest.mark.parametrize("name", ["tof/species", "tables/cell-lipids"])
def test_no_clear_peak_of_the_sum_is_lost(tmp_path, name):
    lost, total = clear_peaks_lost(MATERIALS[name], tmp_path)
    assert lost == 0 and total > 300


def test_zero_suppressed_ft_scans_keep_their_strong_peaks(data):
    path = data / "lcms/ltq-ft/small.mzML"
    found = peaks(path, "subspectra.from=scans").mz.values
    assert near(np.array([643.3747, 674.3740]), found, 1e-6).all()
    # The scans differ by a few ppm. Lining them up must not move the mass scale.
    clear = peaks(path, "subspectra.from=scans", "subspectra.method=sum").query("snr >= 30").mz.values
    errors = found[np.abs(clear[:, None] - found).argmin(axis=1)] / clear - 1
    assert len(clear) > 200 and abs(np.median(errors)) < 3e-7 and np.abs(errors).max() < 1e-5
