"""Prints the detected intensities by m/z: live_matrix.py STUDY."""
import sys

import peakd

with peakd.Client() as client:
    client.wait()
    matrix = client.matrix(sys.argv[1])
print(matrix.intensity.where(matrix.counts > 0).rename(columns=matrix.features.mz))
