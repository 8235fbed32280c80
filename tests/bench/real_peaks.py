"""real_peaks.py [PART...]: the peaks of single real spectra beside MALDIquant's, for docs/accuracy.md."""
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import planting  # noqa: E402
import plates  # noqa: E402
import real_plates  # noqa: E402
from real_plates import row  # noqa: E402

SCRIPT = Path(__file__).with_name("maldiquant_peaks.R")
# Half window and SNIP's reach, in points, to suit the width of each study's peaks.
PEER_SETTINGS = {name: (window, reach) for name, (window, _, reach) in real_plates.PEER_SETTINGS.items()} | {
    "seldi/ciphergen-xml": (15, 100), "seldi/dilution": (10, 100), "tables/fiedler2009-subset": (20, 100)}
PEER_SNR = 3
pairs = cache(planting.pairs)


def peer(name, spectra):
    """For each spectrum, the masses and S/N of its peaks."""
    rows = real_plates.run_peer(SCRIPT, spectra, PEER_SETTINGS[name]).reshape(-1, 3)
    return [rows[rows[:, 0] == number, 1:] for number in range(len(spectra))]


def clearest(lists, lengths):
    return [found[np.argsort(-found[:, 1], kind="stable")[:length], 0] for found, length in zip(lists, lengths)]


def planted():
    row("planted peaks found: in the open, crowded", "peakd", "robust", "MALDIquant")
    for name in planting.STUDIES:
        made = [planting.plant(spectrum, seed) for seed, spectrum in enumerate(pairs(name))]
        spectra = [one.before for one in made] + [one.after for one in made]
        default = [planting.listed(spectrum) for spectrum in spectra]
        low, robust = ([planting.listed(spectrum, "peaks.snr=2", f"peaks.noise={noise}") for spectrum in spectra]
                       for noise in ("multiscale", "robust"))
        theirs = peer(name, spectra)
        for whose, ours, lengths in (("peakd's", default, [len(found) for found in default]),
                                     ("MALDIquant's", low, [(found[:, 1] > PEER_SNR).sum() for found in theirs])):
            cut = [clearest(lists, lengths) for lists in (ours, robust, theirs)]
            shares = [planting.found(made, lists[:len(made)], lists[len(made):]) for lists in cut]
            row(f"  {name}, {sum(len(one.mz) for one in made)}; {whose} length, {np.mean(lengths[len(made):]):.0f}",
                *("{:.2f}, {:.2f}".format(*both) for both in shares))


def recurrence():
    row("peaks, and those in a replicate beyond chance", "peakd", "robust", "MALDIquant")
    for name in planting.STUDIES:
        spectra = pairs(name)
        robust = [planting.listed(spectrum, "peaks.noise=robust") for spectrum in spectra]
        figures = []
        for lists in ([planting.listed(spectrum) for spectrum in spectra], robust,
                      [found[found[:, 1] > PEER_SNR] for found in peer(name, spectra)]):
            again = [planting.recurring(found[:, 0], lists[i ^ 1][:, 0], planting.widths(robust[i], found[:, 0]))
                     for i, found in enumerate(lists)]
            figures.append(f"{np.mean([len(found) for found in lists]):.0f}, {np.mean(again):.0f}")
        row(f"  {name}", *figures)


def steady():
    row("features in 90% of the spectra, and split pairs", "peakd", "listed alone", "robust", "MALDIquant")
    study = real_plates.load("seldi/imac-serum")
    matrices = [real_plates.ours(study, settings) for settings in ([], ["peaks.snr=4.5"], ["peaks.noise=robust"])]
    matrices.append(real_plates.peer(study))
    row(f"  {study.name}", *("{}, {}".format(*planting.steady_features(one)) for one in matrices))


def absent():
    row("detected at a peak planted in half of the spectra", "where it is", "where not", "false share")
    for name in ("tof/species", "seldi/imac-serum"):
        study = real_plates.load(name)
        half = plates.random_half(study, 1)
        plain = real_plates.ours(study)
        # Places where no spectrum has a listed peak.
        grid = np.exp(np.arange(np.log(2500), np.log(19000), 0.002))
        places = []
        for mz in grid[planting.distances(np.log(grid), np.log(plain.mz)) > 0.004]:
            if not places or mz > 1.03 * places[-1]:
                places.append(mz)
        spectra = [planting.with_peaks(spectrum, places, planting.widths(planting.listed(spectrum), np.array(places)),
                                       [30] * len(places)) if chosen else spectrum
                   for spectrum, chosen in zip(study.spectra, half)]
        matrix = real_plates.ours(replace(study, spectra=spectra))
        columns = [np.argmax(matrix.detected.sum(axis=0) * (abs(matrix.mz / mz - 1) < 0.002)) for mz in places]
        cells = matrix.detected[:, columns]
        row(f"  {name}, {len(places)} peaks", *(f"{share:.1%}" for share in (
            cells[half].mean(), cells[~half].mean(), cells[~half].sum() / cells.sum())))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (planted, recurrence, steady, absent)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
