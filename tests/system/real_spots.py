"""Real spectra as the positions of a spot: peaks planted in them, and how often a spot's peaks come back in others."""
import functools
import subprocess
from dataclasses import dataclass

import numpy as np

from formats import mzml, spectrum, term
from harness import DATA, peaks, trace

PEER = "MALDIquant"
PLANTED = 60
CLEAR_SNR = 10
# Its documented route on each summed spot. A file holds the m/z values and then the intensities.
PEER_SCRIPT = """
suppressMessages(library(MALDIquant))
given <- commandArgs(TRUE)
half <- as.integer(given[1])
for (path in given[-(1:2)]) {
  columns <- matrix(readBin(path, "double", file.size(path) / 8), ncol = 2)
  one <- smoothIntensity(createMassSpectrum(columns[, 1], pmax(columns[, 2], 0)), halfWindowSize = max(3, half %/% 2))
  one <- removeBaseline(one, "SNIP", iterations = as.integer(given[2]))
  cat(sprintf("%.5f", mass(detectPeaks(one, SNR = 3, halfWindowSize = half))), "\\n")
}
"""


@dataclass(frozen=True)
class Material:
    """A study's spectra in order of name. Neighbours are the most alike, and so stand in for positions."""
    pattern: str
    planted_in: int  # Spectra that make one spot to plant in.
    spot: int  # Spectra that make one spot whose peaks should recur.
    alike: int  # Spots of one material.
    power: int  # Resolving power of the planted peaks.
    tolerance: float  # Within which two peaks are the same, as a share of m/z.
    masses: tuple  # Between which peaks are planted.
    peer: tuple  # Half window and baseline reach, in points.
    most: int = None  # Spectra to use.


SPECIES = Material("tof/species/*/*/*", 12, 3, 8, 600, 1e-3, (2200, 19000), (20, 100))
MATERIALS = {
    "tof/species": SPECIES,
    "tables/fiedler2009-subset": Material("tables/fiedler2009-subset/*", 4, 2, 8, 400, 1e-3, (1200, 9500), (20, 100)),
    "tables/isolates": Material("tables/isolates/*", 4, 4, 5, 300, 2e-3, (2700, 12500), (5, 30), most=100),
    "tables/cell-lipids": Material("tables/cell-lipids/*", 4, 4, 8, 6000, 1e-4, (420, 880), (5, 30)),
    "seldi/imac-serum": Material("seldi/imac-serum/*", 10, 2, 10, 300, 2e-3, (2000, 19000), (10, 100)),
    "seldi/dilution": Material("seldi/dilution/*", 4, 2, 4, 300, 2e-3, (2000, 9000), (10, 100)),
    "seldi/ciphergen-xml": Material("seldi/ciphergen-xml/*", 4, 2, 2, 300, 2e-3, (2000, 28000), (10, 100)),
}


@functools.cache
def spectra_of(material):
    return [trace(path).query("mz > 0").values.T for path in sorted(DATA.glob(material.pattern))[:material.most]]


def spots_of(material, size):
    """Each as its m/z values and a row for each position."""
    spectra = spectra_of(material)
    groups = [spectra[first:first + size] for first in range(0, len(spectra), size)]
    return [(group[0][0], np.array([np.interp(group[0][0], *one) for one in group])) for group in groups]


def tables_by(method, spots, folder):
    path = folder / "spot.mzML"
    for mz, rows in spots:
        path.write_text(mzml([spectrum(mz, row, terms=term(1000128)) for row in rows]))
        yield peaks(path, "subspectra.from=scans", *([f"subspectra.method={method}"] if method else []))


def lists_by(method, material, spots, folder):
    """The masses found in each spot. A method of None is the default."""
    if method != PEER:
        return [found.mz.values for found in tables_by(method, spots, folder)]
    paths = [folder / f"{index}.bin" for index in range(len(spots))]
    for path, (mz, rows) in zip(paths, spots):
        np.concatenate([mz, rows.sum(axis=0)]).tofile(path)
    (folder / "peer.R").write_text(PEER_SCRIPT)
    done = subprocess.run(["Rscript", folder / "peer.R", *map(str, material.peer), *paths],
                          capture_output=True, text=True, check=True)
    return [np.array(line.split(), float) for line in done.stdout.splitlines()]


def near(masses, others, tolerance):
    return np.abs(masses[:, None] / others - 1).min(axis=1, initial=1) < tolerance


def plant(material, spot, taken, seed):
    """Gaussian peaks three widths clear of `taken`, log-uniformly 1 to 8 times as high as the point-to-point noise of
    each position there. Every other one is three times that, in a quarter of the positions. Gives spot and masses."""
    mz, rows = spot[0], spot[1].copy()
    random = np.random.default_rng(seed)
    masses = []
    for mass in random.uniform(*material.masses, 50 * PLANTED):
        if len(masses) < PLANTED and (np.abs(mass / np.r_[taken, masses] - 1) > 3 / material.power).all():
            masses.append(mass)
    for index, mass in enumerate(masses):
        point = np.searchsorted(mz, mass)
        steps = np.diff(spot[1][:, max(point - 300, 0):point + 300])
        heights = 8 ** random.uniform() * 1.4826 * np.median(np.abs(steps), axis=1) / np.sqrt(2)
        if index % 2 == 1:
            heights *= 3 * (random.permutation(len(rows)) < len(rows) // 4)
        rows += heights[:, None] * np.exp2(-4 * ((mz / mass - 1) * material.power) ** 2)
    return (mz, rows), np.array(masses)


def planted_truth(material, methods, folder):
    """By method: the shares found of the peaks planted in all positions and in a few, and each spot's peaks before.
    Nothing is planted where the default or the sum has a peak, and a peak that a method had before is not found."""
    spots = spots_of(material, material.planted_in)
    before = {method: lists_by(method, material, spots, folder) for method in {None, "sum", *methods}}
    planted, truths = zip(*(plant(material, spot, np.r_[before[None][seed], before["sum"][seed]], seed)
                            for seed, spot in enumerate(spots)))
    results = {}
    for method in methods:
        hits = [near(truth, after, material.tolerance) & ~near(truth, old, material.tolerance)
                for truth, after, old in zip(truths, lists_by(method, material, planted, folder), before[method])]
        shares = [np.concatenate([hit[kind::2] for hit in hits]).mean() for kind in (0, 1)]
        results[method] = (*shares, [len(masses) for masses in before[method]])
    return results


def recurrence(material, method, folder):
    """Means per spot: its peaks, those that half of its material's other spots have too, and as many by chance,
    which is the same count with the spot's masses moved by 11 to 23 tolerances."""
    lists = lists_by(method, material, spots_of(material, material.spot), folder)

    def recurring(index, move=0):
        first = index - index % material.alike
        moved = lists[index] * (1 + move * material.tolerance)
        seen = [near(moved, lists[other], material.tolerance)
                for other in range(first, first + material.alike) if other != index]
        return np.sum(np.mean(seen, axis=0) >= 0.5)

    return np.mean([(len(masses), recurring(index), np.mean([recurring(index, move) for move in (-23, -13, 11, 19)]))
                    for index, masses in enumerate(lists)], axis=0)


def clear_peaks_lost(material, folder):
    """How many clear peaks of the spots' sums lie outside every bag, and how many there are."""
    spots = spots_of(material, material.planted_in)
    lost = total = 0
    for summed, bags in zip(list(tables_by("sum", spots, folder)), tables_by(None, spots, folder)):
        clear = summed.mz[summed.snr >= CLEAR_SNR].values[:, None]
        lost += np.sum(~((bags.mz_low.values <= clear) & (clear <= bags.mz_high.values)).any(axis=1))
        total += len(clear)
    return lost, total
