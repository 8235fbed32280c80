"""Pushes two replicate peak lists: push_arrays.py STUDY. The address is in PEAKD_CONNECT."""
import sys

import peakd

with peakd.Client() as client:
    for spot, heights in [("A1", [900, 350]), ("A2", [880, 370])]:
        peaks = peakd.PeakList([842.5094, 2211.1040], heights)
        reply = client.push(sys.argv[1], f"patient7/{spot}", peaks, sample="patient7", spot=spot)
        print(spot, "was there already" if reply.duplicate else f"is spectrum {reply.spectrum}")
