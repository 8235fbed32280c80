"""lc_run.py FOLDER writes a simulated LC-MS run with fragment spectra, and its FASTA."""
import sys
from pathlib import Path

import numpy as np

import lc_simulation as lc

folder = Path(sys.argv[1])
rng = np.random.default_rng(4)
peptides = lc.proteins(rng, 6, 4, "none", 500, heights=(3000, 60000))
lc.write_fasta(folder / "db.fasta", peptides)
run = lc.simulate(rng, lc.ions(peptides), 500, ppm=2, noise=20)
lc.write_mzml(folder / "run.mzML", run, lc.fragments(rng, run, lc.identify(rng, run)))
