"""Peaks planted in real spectra, and how many of them, or of a replicate's peaks, a list has."""
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import plates
from harness import DATA, peaks, trace

# How many pairs of replicates are taken from each study.
STUDIES = {"tof/species": 8, "seldi/imac-serum": 8, "seldi/ciphergen-xml": 2, "seldi/dilution": 4,
           "tables/isolates": 20, "tables/cell-lipids": 8, "tables/fiedler2009-subset": 4}
HEIGHTS = (2, 16)  # Evenly on a log scale.
APART = 12  # Peak widths between planted peaks.


@dataclass(frozen=True)
class Planted:
    before: np.ndarray
    after: np.ndarray
    mz: np.ndarray
    fwhm: np.ndarray
    crowded: np.ndarray


def pairs(name):
    """Spectra of one specimen, from different spots. For the dilution series, those of neighbouring steps."""
    folder = DATA / name
    if name == "tof/species":
        paths = [sorted(spot.iterdir())[0] for spot in sorted(folder.glob("*/*"))]
    elif name == "seldi/dilution":
        paths = sorted(folder.iterdir(), key=lambda path: int(path.name.split("_")[-1].split(".")[0]))
    else:
        paths = sorted(folder.iterdir())
    starts = range(0, len(paths), 2 * (len(paths) // 2 // STUDIES[name]))[:STUDIES[name]]
    traces = [trace(path).values.T.astype(float) for start in starts for path in paths[start:start + 2]]
    return [spectrum[:, spectrum[0] > 100] for spectrum in traces]


def listed(spectrum, *settings):
    """The masses, S/N and widths of peakd's peaks, isotopes among them."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spectrum.txt")
        path.write_text("%.5f\t%.6g\n" * spectrum.shape[1] % tuple(spectrum.T.ravel().tolist()))
        return peaks(path, "isotopes.method=none", *settings)[["mz", "snr", "fwhm"]].values


def widths(found, mz):
    """The width at each mass, from the nearest of a list's clearest peaks."""
    clear = found[np.argsort(-found[:, 1], kind="stable")[:30]]
    nearest = np.argsort(abs(np.log(mz[:, None] / clear[:, 0])), axis=1, kind="stable")[:, :7]
    return mz * np.median((clear[:, 2] / clear[:, 0])[nearest], axis=1)


def distances(mz, others):
    return abs(mz[:, None] - others).min(axis=1, initial=np.inf)


def with_peaks(spectrum, places, fwhm, heights):
    """Heights are in units of the local scatter of points half a width apart."""
    mz, intensity = spectrum
    after = intensity.copy()
    for point, width, height in zip(np.searchsorted(mz, places), fwhm, heights):
        lag = max(round(width / (mz[point + 1] - mz[point]) / 2), 1)
        near = intensity[max(point - 40 * lag, 0):point + 40 * lag]
        scatter = 1.4826 * np.median(abs(near[2 * lag:] - 2 * near[lag:-lag] + near[:-2 * lag])) / np.sqrt(6)
        after += scatter * height * np.exp2(-4 * ((mz - mz[point]) / width) ** 2)
    return np.array([mz, after])


def plant(spectrum, seed):
    """Gaussian peaks of the spectrum's own width. Crowded ones are 1.2 to 3 widths from a peak, and the others over 5.
    The places come from the robust method, so they do not move with the default."""
    random = np.random.default_rng(seed)
    mz = spectrum[0]
    known = listed(spectrum, "peaks.noise=robust")
    points = random.permutation(np.arange(len(mz) // 20, len(mz) - len(mz) // 20))[:4000]
    fwhm = widths(known, mz[points])
    gap = distances(mz[points], known[:, 0]) / fwhm
    chosen = []
    for suitable in ((gap > 1.2) & (gap < 3), gap > 5):
        limit = len(chosen) + min(len(known) // 5, 15)
        for i in np.nonzero(suitable)[0]:
            if len(chosen) < limit and (abs(mz[points[chosen]] - mz[points[i]]) > APART * fwhm[i]).all():
                chosen.append(i)
    heights = np.exp(random.uniform(*np.log(HEIGHTS), len(chosen)))
    places = mz[points[chosen]]
    return Planted(spectrum, with_peaks(spectrum, places, fwhm[chosen], heights), places, fwhm[chosen], gap[chosen] < 3)


def found(planted, before, after):
    """Of the open and of the crowded places that the list `before` has no peak at, the share that `after` has one at.
    All three have an entry for each spectrum."""
    def hits(lists):
        return np.concatenate([distances(one.mz, mz) < one.fwhm / 2 for one, mz in zip(planted, lists)])
    crowded = np.concatenate([one.crowded for one in planted])
    return tuple(float(hits(after)[~hits(before) & kind].mean()) for kind in (~crowded, crowded))


def recurring(first, second, fwhm):
    """How many masses of the first list the second has within half a width, less those that it has by chance. The
    scales are lined up first, and chance is the count at shifts of some widths."""
    def count(shift):
        return (distances(first + shift * fwhm, second) < fwhm / 2).sum()

    def misfit(shift):
        return np.minimum(distances(first + shift * fwhm, second) / fwhm, 0.5).sum()

    best = min(np.linspace(-1, 1, 21), key=misfit)
    chance = np.mean([count(best + sign * shift) for shift in np.arange(3, 12, 0.7) for sign in (-1, 1)]) / len(first)
    return (count(best) - chance * len(first)) / (1 - chance)


def steady_features(matrix):
    """How many features are detected in 90% of the spectra, and how many pairs look like one split in two."""
    return len(matrix.common(0.9).mz), plates.split_pairs(matrix, ppm=3000)
