"""LC-MS figures: features beside OpenMS, memory against file size, the BSA study, simulated ICAT studies, linking."""
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import lc_simulation as lc  # noqa: E402
from harness import Daemon, batch, command, peaks, until  # noqa: E402
from lc_scoring import BSA, CRAP, found, in_all_runs, score_icat  # noqa: E402


def timed(words):
    """Seconds and peak megabytes."""
    start = time.perf_counter()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *words], check=True, capture_output=True, text=True,
                          env={**os.environ, "OPENMS_DISABLE_UPDATE_CHECK": "ON"})
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024


def beside_openms(folder):
    for path in BSA:
        theirs, _ = timed(["FeatureFinderCentroided", "-in", path, "-out", folder / "f.featureXML"])
        ours = np.median([timed(command("peakd", "peaks", path))[0] for _ in range(3)])
        listed = pd.DataFrame(
            [(*(float(p.text) for p in f.findall("position")), float(f.findtext("intensity")),
              int(f.findtext("charge")))
             for f in ElementTree.parse(folder / "f.featureXML").find("featureList")],
            columns=["apex", "mz", "intensity", "charge"])
        stronger = listed[listed.intensity >= listed.intensity.median()]
        print(f"{path.name}: {found(stronger, peaks(path), 10, 30).mean():.1%} of {len(stronger)}; "
              f"{ours:.2f} s against {theirs:.1f} s, {theirs / ours:.0f} times as fast")


def memory(folder):
    rng = np.random.default_rng(1)
    simulated = lc.simulate(rng, lc.ions(lc.proteins(rng, label="none")), noise=2000)
    for count in (1, 4, 16):
        lc.write_mzml(folder / "long.mzML", lc.repeated(simulated, count), compress=False)
        sizes = [timed(command("peakd", *words))[1]
                 for words in (("peaks", folder / "long.mzML"), ("batch", folder / "long.mzML", "--out", folder / "m"))]
        megabytes = (folder / "long.mzML").stat().st_size / 1e6
        print(f"{megabytes:.0f} MB file, {len(peaks(folder / 'long.mzML'))} features: "
              f"peaks {sizes[0]:.0f} MB, batch {sizes[1]:.0f} MB")


def bsa_study(folder):
    for engine in ("comet", "tandem"):
        snapshot = batch(folder / "bsa", *BSA, settings=[f"identify.fasta={CRAP}", f"identify.engine={engine}"])
        named = snapshot.features.dropna(subset="peptide")
        cells = snapshot.identifications.merge(named[["feature", "sequence"]]).query("evidence == 'identified'")
        print(f"{engine}: {snapshot.runs.peptides.tolist()} peptides, {in_all_runs(snapshot)} in all runs, "
              f"{cells.groupby('sample').sequence.nunique().sum() / snapshot.runs.peptides.sum():.1%} in the matrix, "
              f"{len(named) / len(named.groupby(['peptide', 'charge'])):.2f} columns each, "
              f"{snapshot.manifest['transfers']} transfers at {snapshot.manifest['false_transfer_rate']:.2%}")


def icat_studies(folder):
    scores = []
    for seed in range(11, 16):
        truth, ratios = lc.icat_study(folder / "icat", seed)
        for preset in ("none", "eipeptidi"):
            snapshot = batch(folder / "out", folder / "icat" / "runs", settings=[
                f"preset={preset}", "label=icat", f"identify.results={folder / 'icat' / 'ids.tsv'}"])
            scores.append({"preset": preset, **score_icat(snapshot, truth, ratios)})
    print(pd.DataFrame(scores).groupby("preset").agg(["mean", "min", "max"]).T.round(4).to_string())


def linking(folder):
    """A snapshot of 20 and of 200 runs, which links them, and how long a run that arrives meanwhile takes."""
    rng = np.random.default_rng(1)
    peptides = lc.proteins(rng, 60, label="none", length=600)
    ids = []
    for i in range(202):
        run = lc.simulate(rng, lc.sample(rng, peptides, "none")[0], length=600, noise=30)
        lc.write_mzml(folder / "runs" / f"{i}.mzML", run, compress=False)
        ids.append(lc.identify(rng, run).assign(run=str(i)))
    pd.concat(ids)["run peptide charge mz rt protein".split()].to_csv(folder / "ids.tsv", sep="\t", index=False)
    daemon = Daemon(folder / "daemon", settings=[f"identify.results={folder / 'ids.tsv'}"]).start()

    def arrive(i):
        start, before = time.perf_counter(), daemon.status()["studies"][0]["spectra"]
        daemon.ctl("push", "--study", "s", folder / "runs" / f"{i}.mzML")
        until(lambda: daemon.status()["studies"][0]["spectra"] > before)
        return time.perf_counter() - start

    try:
        for first, count in ((0, 20), (22, 200)):
            daemon.ctl("push", "--study", "s", *(folder / "runs" / f"{i}.mzML" for i in range(first, count)))
            daemon.ctl("wait")
            idle = arrive(count)
            start = time.perf_counter()
            with ThreadPoolExecutor() as pool:
                snapshot = pool.submit(lambda: (daemon.ctl("snapshot", "--study", "s", "--out", folder / "out"),
                                                time.perf_counter() - start))
                meanwhile = arrive(count + 1)
            print(f"{count} runs: snapshot {snapshot.result()[1]:.2f} s; an arrival {meanwhile:.2f} s, "
                  f"and {idle:.2f} s when idle")
    finally:
        daemon.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (beside_openms, memory, bsa_study, icat_studies, linking):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(scratch))
