"""Real studies as arrays, changes to make to them, and measures of the matrices that they give."""
import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from harness import DATA, Snapshot, run, trace

STUDIES = ["tof/species", "seldi/imac-serum", "tables/isolates", "tables/cell-lipids", "seldi/dilution",
           "seldi/ciphergen-xml", "seldi/csv", "tables/fiedler2009-subset", "tables/pmf-peaklists",
           "tables/zooms-sheep", "fticr/mass-lists"]
DOUBLED_PPM = 4000  # A doubled peak reaches this far to either side.


@dataclass(frozen=True)
class Study:
    """`replicates` has a label for each spectrum, the same for those of one specimen."""
    name: str
    spectra: list
    replicates: np.ndarray
    sheet: pd.DataFrame = None


@dataclass(frozen=True)
class Matrix:
    """A row for each spectrum."""
    mz: np.ndarray
    values: np.ndarray
    detected: np.ndarray

    def columns(self, chosen):
        return Matrix(self.mz[chosen], self.values[:, chosen], self.detected[:, chosen])

    def common(self, share):
        return self.columns(self.detected.mean(axis=0) >= share)


def load(name):
    folder = DATA / name
    if name == "tof/species":
        runs = sorted(folder.glob("*/*/*"))
        return Study(name, [trace(path).values.T for path in runs], np.array([str(path.parent) for path in runs]))
    files = sorted(folder.iterdir())
    spectra = [pd.read_csv(path, sep="," if ".csv" in path.name else "\t").values.T.astype(float) for path in files]
    if name.startswith("seldi"):
        return Study(name, spectra, np.array([path.name.split("(")[0] for path in files]))
    sheet = pd.read_csv(f"{folder}-samples.csv").set_index("file").loc[[path.name for path in files]]
    return Study(name, spectra, sheet["dose_um" if "dose_um" in sheet else "sample"].values, sheet)


def random_half(study, seed):
    return np.random.default_rng(seed).permutation(len(study.spectra)) % 2 == 1


def double_peaks(mz, intensity, masses):
    """Doubles what stands above the lowest point within 2% of each mass, fading out over the outer half."""
    intensity = intensity.copy()
    for mass in masses:
        distance = abs(mz / mass - 1) * 1e6 / DOUBLED_PPM
        floor = np.convolve(intensity[abs(mz / mass - 1) < 0.02], np.ones(9) / 9, "valid").min()
        intensity += np.clip(2 - 2 * distance, 0, 1) * (intensity - floor)
    return intensity


def changed(study, half, ppm=0, gain=1, doubled=()):
    return replace(study, spectra=[
        np.array([mz * (1 + ppm * 1e-6), gain * double_peaks(mz, intensity, doubled)]) if chosen else
        np.array([mz, intensity]) for (mz, intensity), chosen in zip(study.spectra, half)])


def peaks_to_double(matrix, seed, count=10):
    """Of the peaks in half of the spectra or more, some that are clear of each other."""
    chosen = []
    for mz in np.random.default_rng(seed).permutation(matrix.common(0.5).mz):
        if all(abs(mz / other - 1) * 1e6 > 3 * DOUBLED_PPM for other in chosen):
            chosen.append(mz)
    return np.sort(chosen[:count])


def snapshot_of(study, folder, settings=()):
    """Each spectrum is its own sample."""
    (folder / "in").mkdir(parents=True, exist_ok=True)
    for index, spectrum in enumerate(study.spectra):
        text = "%.5f\t%.6g\n" * spectrum.shape[1] % tuple(spectrum.T.ravel().tolist())
        (folder / "in" / f"{index:04}.txt").write_text(text)
    run("peakd", "batch", folder / "in", "--out", folder / "out", settings=settings)
    return Snapshot(folder / "out")


def matrix_of(snapshot, spectra, values="normalised"):
    """A spectrum that was left out has a row of NaN."""
    def rows(name):
        return getattr(snapshot, name).set_index("sample").reindex([f"{index:04}" for index in range(spectra)]).values
    return Matrix(snapshot.features.mz.values, rows(values).astype(float), rows("counts") > 0)


def called(matrix, half):
    """The masses with q up to 0.05, by the rank-sum test in its normal form and Benjamini and Hochberg (1995)."""
    ranks = pd.DataFrame(matrix.values).rank()
    inside, all_ = ranks[half].count(), ranks.count()
    spread = np.sqrt(inside * (all_ - inside) / all_ * ranks.var())
    z = ((ranks[half].sum() - inside * (all_ + 1) / 2).abs() - 0.5) / spread
    p = np.array([math.erfc(value / math.sqrt(2)) if 0 < value < math.inf else 1 for value in z])
    order = np.argsort(p)
    passed = np.nonzero(p[order] <= 0.05 * np.arange(1, len(p) + 1) / len(p))[0]
    return matrix.mz[order[:passed[-1] + 1 if len(passed) else 0]]


def found_and_other(calls, doubled, ppm=0):
    """How many of the doubled peaks have a call, and how many calls are elsewhere. The scale may be off by `ppm`."""
    distance = abs(calls[:, None] / (doubled * (1 + ppm / 2e6)) - 1) * 1e6
    found, other = (distance <= DOUBLED_PPM / 2).any(axis=0), (distance > DOUBLED_PPM + ppm / 2).all(axis=1)
    return int(found.sum()), int(other.sum())


def shared_columns(ours, theirs, ppm=1500):
    """Our features of a fifth of the spectra or more that the other matrix has too, and its columns for them."""
    ours = ours.common(0.2)
    distance = abs(ours.mz[:, None] / theirs.mz - 1) * 1e6
    commonest = np.where(distance <= ppm, theirs.detected.mean(axis=0) + 1, 0).argmax(axis=1)
    near = distance.min(axis=1) <= ppm
    return ours.columns(near), theirs.columns(commonest[near])


def replicate_agreement(matrix, replicates):
    """The median coefficient of variation within replicates, and the median share of the variance of
    log(x + 2% of the mean value) that lies between specimens."""
    values = pd.DataFrame(matrix.values)
    groups = values.groupby(replicates)
    logs = np.log(values + 0.02 * np.nanmean(matrix.values))
    within = logs.groupby(replicates).var().mean()
    return float(np.nanmedian(groups.std() / groups.mean())), float((1 - within / logs.var()).median())


def nearest_is_same_isolate(matrix, sheet):
    """The share of spectra whose best-correlated spectrum of another culture is of the same isolate."""
    roots = np.sqrt(np.nan_to_num(matrix.common(0.05).values))
    with np.errstate(invalid="ignore"):
        correlation = np.nan_to_num(np.corrcoef(roots), nan=-1)
    correlation[sheet["sample"].values[:, None] == sheet["sample"].values] = -2
    return float((sheet.group.values[correlation.argmax(axis=1)] == sheet.group.values).mean())


def split_pairs(matrix, ppm=300):
    """Neighbours that are each in 5% of the spectra or more, and together in at most a tenth of the rarer one's."""
    matrix = matrix.common(0.05)
    counts = matrix.detected.sum(axis=0)
    together = (matrix.detected[:, 1:] & matrix.detected[:, :-1]).sum(axis=0)
    near = np.diff(np.log(matrix.mz)) * 1e6 <= ppm
    return int((near & (together <= np.minimum(counts[1:], counts[:-1]) / 10)).sum())


def reading_slope(read, picked):
    """Over the peaks that every sample has, the median slope of the log of the reading on that of the picked height.
    A reading that flattens differences has less than 1."""
    slopes = []
    for name, mz in picked.features[picked.features.samples == len(picked.samples)][["feature", "mz"]].values:
        ours = read.features.feature[(read.features.mz - mz).abs().argmin()]
        slopes.append(np.polyfit(np.log(picked.intensity[name]), np.log(read.intensity[ours]), 1)[0])
    return float(np.median(slopes))


def unassigned(snapshot):
    """The share of all peaks that are in no column, and the tallest of them as a share of its base peak."""
    spectra = snapshot.spectra.query("state == 'accepted'").set_index("source")
    strays = snapshot.unassigned
    heights = strays.intensity.values / spectra.base_peak_intensity[strays.source].values
    return len(strays) / spectra.peaks.sum(), float(heights.max(initial=0))
