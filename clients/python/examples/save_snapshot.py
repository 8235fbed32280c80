"""Fetches a snapshot and loads it: save_snapshot.py STUDY FOLDER."""
import sys

import peakd

with peakd.Client() as client:
    manifest = client.snapshot(sys.argv[1], sys.argv[2])
print("at event", manifest.last_event)
print(peakd.load_matrix(sys.argv[2]).samples)
