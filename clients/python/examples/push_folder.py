"""Pushes a finished plate: push_folder.py STUDY FOLDER."""
import sys

import peakd

with peakd.Client() as client:
    report = client.push_folder(sys.argv[1], sys.argv[2])
print(len(report.spectra), "spectra")
if report.failures:
    sys.exit("\n".join(report.failures))
