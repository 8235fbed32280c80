"""real_plates.py [PART...]: the matrix of real studies beside MALDIquant's, for docs/accuracy.md.
MALDIquant's results are kept in TMPDIR, since it takes most of the time."""
import hashlib
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import plates  # noqa: E402
from harness import DATA, batch  # noqa: E402

SCRIPT = Path(__file__).with_name("maldiquant_matrix.R")
KEPT = Path(tempfile.gettempdir()) / "peakd-maldiquant"
# Half window in points, tolerance and SNIP's reach in points, to suit the width of each study's peaks.
PEER_SETTINGS = {"tof/species": (20, 0.002, 100), "seldi/imac-serum": (10, 0.002, 100),
                 "tables/isolates": (5, 0.003, 30), "tables/cell-lipids": (5, 0.0002, 30)}
SEEDS = range(1, 5)
MANY_HALVES = 400  # One unlucky half gives many calls at once, so a few say little of the mean.
load = cache(plates.load)


def run_peer(script, spectra, settings):
    """The numbers that one of the R scripts writes."""
    numbers = np.concatenate([np.append(spectrum.shape[1], spectrum) for spectrum in spectra]).tobytes()
    settings = [str(value) for value in settings]
    result = KEPT / hashlib.sha256(numbers + script.read_bytes() + " ".join(settings).encode()).hexdigest()
    if not result.exists():
        KEPT.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=KEPT) as folder:
            Path(folder, "in").write_bytes(numbers)
            subprocess.run(["Rscript", script, f"{folder}/in", f"{folder}/out", *settings], check=True)
            Path(folder, "out").rename(result)
    return np.fromfile(result)


def peer(study):
    count = len(study.spectra)
    rows = run_peer(SCRIPT, study.spectra, PEER_SETTINGS[study.name]).reshape(-1, 2 * count + 1).T
    return plates.Matrix(rows[0], rows[1:count + 1], rows[count + 1:] > 0)


def ours(study, settings=()):
    with tempfile.TemporaryDirectory() as folder:
        return plates.matrix_of(plates.snapshot_of(study, Path(folder), settings), len(study.spectra))


def row(what, *figures):
    print(f"  {what:62}" + "".join(f"{figure:>14}" for figure in figures), flush=True)


def biomarkers():
    for name in ("tof/species", "seldi/imac-serum"):
        study = load(name)
        row(f"{name}: mean of {len(SEEDS)} random halves", "peakd", "MALDIquant")
        halves = [plates.random_half(study, seed) for seed in SEEDS]
        row(f"  false calls, no change, over {MANY_HALVES} halves", *(
            f"{np.mean([len(plates.called(matrix, plates.random_half(study, k))) for k in range(MANY_HALVES)]):.2f}"
            for matrix in (ours(study), peer(study))))
        for what, change in (("masses 1,000 ppm higher", {"ppm": 1000}), ("masses 2,000 ppm higher", {"ppm": 2000}),
                             ("intensities 3 times as high", {"gain": 3})):
            row(f"  false calls, {what}", *(
                np.mean([len(plates.called(tool(plates.changed(study, half, **change)), half)) for half in halves])
                for tool in (ours, peer)))
        ours_too = plates.shared_columns(ours(study).common(0.5), peer(study))[1]
        for whose, peaks in (("of MALDIquant's", peer(study)), ("that both detect", ours_too)):
            results = {ours: [], peer: []}
            for seed, half in zip(SEEDS, halves):
                doubled = plates.peaks_to_double(peaks, seed)
                spiked = plates.changed(study, half, 2000, 3, doubled)
                for tool, counts in results.items():
                    counts.append(plates.found_and_other(plates.called(tool(spiked), half), doubled, 2000))
            row(f"  both, and ten peaks {whose} doubled: found, others",
                *("{:.2f}, {:.2f}".format(*np.mean(counts, axis=0)) for counts in results.values()))


def agreements(study, *matrices):
    """How many features both have, within MALDIquant's tolerance or 1,500 ppm, and each one's CV and share on them."""
    shared = plates.shared_columns(*matrices, ppm=min(1500, PEER_SETTINGS[study.name][1] * 1e6))
    return len(shared[0].mz), *(plates.replicate_agreement(one, study.replicates) for one in shared)


def replicates():
    row("replicates", "peakd", "MALDIquant")
    for name in PEER_SETTINGS:
        study = load(name)
        both = ours(study), peer(study)
        features, *figures = agreements(study, *both)
        row(f"  {name}, {features} features: CV, share", *("{:.3f}, {:.3f}".format(*one) for one in figures))
        if name == "tables/isolates":
            row("    nearest spectrum of another culture is of the same isolate",
                *(f"{plates.nearest_is_same_isolate(one, study.sheet):.1%}" for one in both))
        if name == "tables/cell-lipids":
            row("    split pairs", *map(plates.split_pairs, both))


def columns():
    row("peaks in no column", "share", "tallest", "tolerance", "not aligned")
    for name in plates.STUDIES:
        with tempfile.TemporaryDirectory() as folder:
            snapshot = batch(Path(folder) / "out", DATA / name)
            row(f"  {name}", *(f"{share:.2%}" for share in plates.unassigned(snapshot)), snapshot.manifest["tolerance"],
                snapshot.spectra.query("state == 'accepted'").alignment_ppm.isna().sum())


def dilution():
    with tempfile.TemporaryDirectory() as folder:
        both = [batch(Path(folder) / method, DATA / "seldi/dilution", settings=[f"matrix.method={method}"])
                for method in ("resolved", "classic")]
        row("seldi/dilution: slope of log reading on log picked height", f"{plates.reading_slope(*both):.2f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (biomarkers, replicates, columns, dilution)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
