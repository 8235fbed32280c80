"""Prints the figures of docs/qc.md and docs/http.md: drift alerts, the page's start, and what viewers cost."""
import multiprocessing
import selectors
import socket
import statistics
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
from browser import open_browser, text  # noqa: E402
from harness import Daemon, run, simulate, until, write_list  # noqa: E402


@contextmanager
def daemon_in(folder, *settings):
    daemon = Daemon(Path(tempfile.mkdtemp(dir=folder)), settings=["snapshot.time=off", *settings])
    try:
        yield daemon.start()
    finally:
        daemon.kill()


def drift_of(folder, *options):
    """What drifts at each spot of a simulated reflector plate."""
    with daemon_in(folder, "calibration.masses=trypsin") as daemon:
        run("peaksim", "--push", "s", "--connect", daemon.endpoint, *options)
        daemon.ctl("wait")
        return [event.get("drift", "") for event in daemon.events("spectrum.")]


def drift(folder):
    plates = [drift_of(folder, "--samples", 96, "--seed", seed) for seed in range(1, 11)]
    onsets = [sum(1 for before, now in zip(plate, plate[1:]) if now and not before) for plate in plates]
    print(f"stable plates: {statistics.mean(onsets):.1f} drifts a plate {onsets}")
    runs = [drift_of(folder, "--samples", 20, "--seed", seed, "--drift-from", 51, "--drift-sd", 2)[50:]
            for seed in range(1, 21)]
    print("spectra until a 2 SD shift shows:",
          sorted(next((i + 1 for i, words in enumerate(each) if "mass" in words), np.inf) for each in runs))


def page(folder):
    random = np.random.default_rng(1)
    masses = np.sort(random.uniform(800, 4000, 100))
    for i in range(10000):
        write_list(folder / f"lists/{i}.txt", masses + random.normal(0, 0.001, 100))
    with daemon_in(folder) as daemon, open_browser() as browser:
        daemon.ctl("push", "--study", "s", folder / "lists")
        daemon.ctl("wait")
        times = []
        for _ in range(5):
            browser.get("about:blank")
            start = time.monotonic()
            browser.get(daemon.url)
            until(lambda: "10,000" in text(browser, ".banner"))
            times.append(time.monotonic() - start)
    print(f"overview of 10,000 spectra: median {statistics.median(times):.2f} s, at most {max(times):.2f} s")


def view(url, count):
    """Follows the events as the page does, with one viewer that never reads."""
    host, port = url[7:-1].split(":")
    streams = [socket.create_connection((host, port)) for _ in range(count)]
    selector = selectors.DefaultSelector()
    for stream in streams:
        stream.sendall(b"GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
    for stream in streams[1:]:
        selector.register(stream, selectors.EVENT_READ)
    asking = [socket.create_connection((host, port)) for _ in streams[1:]]
    for stream in asking:
        selector.register(stream, selectors.EVENT_READ)
    while True:
        for stream in asking:
            stream.sendall(b"GET /api/status HTTP/1.1\r\nHost: localhost\r\n\r\n")
        time.sleep(0.25)
        for key, _ in selector.select(0):
            key.fileobj.recv(1 << 22)


def viewers(folder):
    simulate(folder / "plate", "reflector", samples=96, replicates=2, peptides=150)
    times = {0: [], 50: []}
    for count in [0, 50] * 7:
        with daemon_in(folder) as daemon:
            crowd = multiprocessing.Process(target=view, args=(daemon.url, count))
            crowd.start()
            start = time.monotonic()
            for study in "abc":
                daemon.ctl("push", "--study", study, folder / "plate")
            daemon.ctl("wait")
            times[count].append(time.monotonic() - start)
            crowd.terminate()
    alone, watched = map(statistics.median, times.values())
    print(f"1,152 fids: {alone:.2f} s alone, {watched:.2f} s with 50 viewers ({100 * (watched / alone - 1):+.1f}%)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ["drift", "page", "viewers"]:
            {"drift": drift, "page": page, "viewers": viewers}[part](Path(scratch))
