"""Prints what became of each spectrum, old and new: follow_events.py [SECONDS OF SILENCE TO END AFTER]."""
import sys

import peakd

with peakd.Client() as client:
    for event in client.events(0, timeout=float(sys.argv[1]) if sys.argv[1:] else None):
        if event.type.startswith("spectrum."):
            print(event.sequence, event.type, event.source, event.reason, flush=True)
