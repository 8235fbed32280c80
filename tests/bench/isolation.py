"""isolation.py [SPECTRA]: what work on a large study costs another study's pushes, and the status."""
import statistics
import sys
import tempfile
import threading
import time
import urllib.request
from pathlib import Path

import numpy as np
import zmq

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "tests" / "system"), str(ROOT / "clients" / "python")]
import peakd  # noqa: E402
from harness import Daemon  # noqa: E402
from peakd._messages_pb2 import Event  # noqa: E402

RANDOM = np.random.default_rng(1)
MASSES = np.sort(RANDOM.uniform(800, 4000, 3000))


def push(client, study, name, fourier_transform=False):
    mz = MASSES[RANDOM.random(len(MASSES)) < 0.1]
    peaks = peakd.PeakList(np.sort(mz * (1 + RANDOM.normal(0, 1e-6, len(mz)))), RANDOM.integers(9, 99, len(mz)))
    peaks._header.table.fourier_transform = fourier_transform
    client.push(study, name, peaks)


class Prober:
    """Pushes to a small study and asks for the status, a hundred times a second at most."""

    def __init__(self, daemon, client):
        self.daemon, self.client, self.count = daemon, client, 0
        self.events = zmq.Context.instance().socket(zmq.SUB)
        self.events.subscribe(b"")
        self.events.connect(daemon.event_endpoint)
        self.events.recv_multipart()  # A heartbeat: the subscription stands.

    def push_to_event(self):
        self.count += 1
        # The same few sources, so that this study stays small.
        push(self.client, "small", f"spot{self.count % 8}")
        while True:
            event = Event.FromString(self.events.recv_multipart()[1])
            if event.study == "small" and event.type == "spectrum.accepted":
                return

    def during(self, work):
        """The times of a push to its event, of the status, and of the status over HTTP, in ms."""
        probes = (self.push_to_event, self.client.status,
                  lambda: urllib.request.urlopen(self.daemon.url + "api/status").read())
        times = [[] for _ in probes]
        thread = threading.Thread(target=work)
        thread.start()
        while thread.is_alive():
            for probe, taken in zip(probes, times):
                start = time.perf_counter()
                probe()
                taken.append(1000 * (time.perf_counter() - start))
            time.sleep(0.01)
        return times


def main(folder, spectra):
    # Only a classic matrix can be made to regroup at will, and says so in an event.
    daemon = Daemon(folder, settings=["snapshot.time=off", "isotopes.method=none", "matrix.method=classic"]).start()

    def repeat(*commands):
        def work():
            for _ in range(3):
                for words in commands:
                    daemon.ctl(*words)
        return work

    try:
        with peakd.Client(daemon.endpoint) as client:
            # Half call for one tolerance and half for another, so that excluding one spectrum regroups the study.
            for i in range(spectra):
                push(client, "large", f"list{i}", fourier_transform=i < spectra // 2)
            client.wait()
            prober = Prober(daemon, client)
            large = ("--study", "large")
            usual = prober.during(lambda: time.sleep(8))
            for name, work in (("usual", None),
                               ("frozen", repeat(("freeze", *large), ("unfreeze", *large))),
                               ("regrouped", repeat(("exclude", *large, "list0"), ("restore", *large, "list0"))),
                               ("exported", repeat(("snapshot", *large, "--out", folder / "out")))):
                start = time.perf_counter()
                times = prober.during(work) if work else usual
                print(f"{name}: {len(times[0])} probes" + (f" in {time.perf_counter() - start:.1f} s" if work else ""))
                for what, now, before in zip(("push to event", "status", "HTTP status"), times, usual):
                    print(f"  {what}: " + "; ".join(
                        f"{label} {figure(now):.2f} ms, {figure(now) / figure(before):.1f} times"
                        for label, figure in (("median", statistics.median), ("p95", lambda x: np.quantile(x, 0.95)),
                                              ("worst", max))), flush=True)
            assert len(daemon.events("study.regrouped")) >= 6
    finally:
        daemon.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 10000)
