"""Peak-bags on real spectra beside the sum and MALDIquant: planted truth and recurrence, as in docs/subspectra.md.

usage: real_bags.py [STUDY...]
"""
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
from real_spots import MATERIALS, PEER, clear_peaks_lost, planted_truth, recurrence  # noqa: E402

METHODS = [None, "combined", "meuleman2009", "sum", PEER]


def report(name, folder):
    material = MATERIALS[name]
    print(f"{name}:", "{} of the sums' {} clear peaks are in no bag".format(*clear_peaks_lost(material, folder)))
    print("  method         in all  in few  before (most)    peaks  recur  beyond chance")
    for method, (in_all, in_few, before) in planted_truth(material, METHODS, folder).items():
        listed, recurring, chance = recurrence(material, method, folder)
        print(f"  {method or 'default':13} {in_all:7.2f} {in_few:7.2f} {np.mean(before):7.0f} {max(before):6} "
              f"{listed:8.1f} {recurring / listed:6.1%} {recurring - chance:14.1f}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for study in sys.argv[1:] or MATERIALS:
            report(study, Path(scratch))
