"""Draws the operating characteristics of docs/subspectra.md.

usage: bag_curves.py OUT.svg
"""
import sys
from pathlib import Path

import matplotlib.pyplot as plot
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
from harness import run, table  # noqa: E402

LABELS = {"default": "aligned, the default (dot: q = 0.05)", "combined": "combined (dot: q = 0.05)",
          "published": "Meuleman et al. 2009 (dot: 0.05)", "summed": "summed spectrum (dot: S/N 4.5)"}
USUAL = {"default": 0.05, "combined": 0.05, "published": 0.05, "summed": 4.5}


def draw(out):
    curves = table(run("bench_bags", "curves").stdout)
    plot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "peakd"})
    figure, axes = plot.subplots(figsize=(6, 4))
    for (name, points), style in zip(curves.groupby("method"), ("-.", "-", "--", ":")):
        (line,) = axes.plot(points.fdr, points.sensitivity, style, label=LABELS[name])
        usual = points[points.level == USUAL[name]]
        axes.plot(usual.fdr, usual.sensitivity, "o", color=line.get_color())
        best = np.interp(0.05, points.fdr.cummax(), points.sensitivity)
        print(f"{name}: sensitivity {best:.2f} at a true FDR of 5% or less; at its usual level "
              f"{usual.sensitivity.item():.2f} with FDR {usual.fdr.item():.3f}")
    axes.set(xlabel="true false discovery rate", ylabel="sensitivity", xlim=(-0.005, 0.25), ylim=(0, 1))
    axes.legend(loc="lower right")
    figure.savefig(out, bbox_inches="tight", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    draw(sys.argv[1])
