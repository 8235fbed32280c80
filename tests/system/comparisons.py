"""Made-up snapshots, and the calls that compare them."""
import subprocess

import numpy as np
import pandas as pd

from harness import run


def rscript(code, folder):
    done = subprocess.run(["Rscript", "-e", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def write_tables(folder, values, groups, counts=None, mz=None, **columns):
    folder.mkdir()
    names, features = [f"s{i:03}" for i in range(len(groups))], [f"F{i}" for i in range(values.shape[1])]
    mz = 1000.0 + np.arange(len(features)) if mz is None else mz
    frames = {"features": pd.DataFrame({"feature": features, "mz": mz}),
              "samples": pd.DataFrame({"sample": names, "group": groups, **columns})}
    for name, cells in (("intensity", values), ("counts", counts)):
        if cells is not None:
            frames[name] = pd.DataFrame(cells, pd.Index(names, name="sample"), features).reset_index()
    for name, frame in frames.items():
        frame.to_csv(folder / f"{name}.tsv", sep="\t", index=False, na_rep="NA")
    return folder


def compare(snapshot, groups, *options, settings=()):
    """Without `groups`, all are compared."""
    out = snapshot.parent / "compared"
    run("peakd", "compare", snapshot, *(["--groups", groups] if groups else []), "--out", out, *options,
        settings=settings)
    return out
