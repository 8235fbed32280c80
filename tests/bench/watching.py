"""Prints the figures of docs/watching.md: latency and idle cost in a large tree, and how reading scales with size."""
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "system"))
import formats  # noqa: E402
from harness import Daemon, command, run, simulate  # noqa: E402


def fill(root, count):
    """A tree of short fids, 384 spots to a plate folder and one run each."""
    acqu = "##$TD= 8\n##$DELAY= 20000\n##$DW= 2\n##$ML1= 5e6\n##$ML2= 400\n##$ML3= 0\n"
    for i in range(count):
        folder = root / f"plate{i // 384}/0_{chr(65 + i % 384 // 24)}{i % 24 + 1}/1/1SLin"
        folder.mkdir(parents=True)
        (folder / "acqu").write_text(acqu)
        np.full(8, i + 1, "<i4").tofile(folder / "fid")


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def latencies(daemon, root, stock):
    words = command("peakctl", "--connect", daemon.endpoint, "events", "--type", "spectrum.", "--count", len(stock),
                    "--from", daemon.status()["last_event"] + 1)
    times = []
    with subprocess.Popen(words, stdout=subprocess.PIPE) as events:
        for i, folder in enumerate(stock):
            shutil.copytree(folder, root / f"plate{i * 17}/0_Z1/1/1SLin")
            start = time.monotonic()
            json.loads(events.stdout.readline())
            times.append(time.monotonic() - start)
    return f"last byte to event: median {statistics.median(times):.2f} s, at most {max(times):.2f} s"


def watch(work, stock, count, inotify):
    root = work / f"tree{count}"
    root.mkdir()
    fill(root, count)
    daemon = Daemon(work / f"daemon{count}", "--watch", root, settings=[f"watching.inotify={inotify}"]).start()
    try:
        daemon.ctl("wait")
        if count:
            time.sleep(65)  # Until nothing counts as recently changed.
            before = cpu_seconds(daemon.process.pid)
            time.sleep(20)
            print(f"idle: {(cpu_seconds(daemon.process.pid) - before) / 20:.1%} of a core")
        print(f"{count} acquisitions, inotify {inotify}: {latencies(daemon, root, stock)}")
    finally:
        daemon.kill()


def scaling(work):
    def seconds(path):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run("peakd", "batch", path, "--out", work / "out", status=None)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    times = {"text": [], "mzML": []}
    for points in (500000, 5000000):
        mz, counts = np.linspace(30, 100, points) ** 2, np.random.default_rng(1).poisson(100, points)
        (work / "a.txt").write_text("".join(map("{:.6f}\t{}\n".format, mz.tolist(), counts.tolist())))
        (work / "a.mzML").write_text(formats.mzml([formats.spectrum(mz, counts, compress=True)]))
        times["text"].append(min(seconds(work / "a.txt") for _ in range(3)))
        times["mzML"].append(min(seconds(work / "a.mzML") for _ in range(3)))
    for name, (small, large) in times.items():
        print(f"{name}: 500,000 points {small:.2f} s, ten times as many {large / small:.1f} times that")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        spots = simulate(Path(name) / "stock", samples=4)
        watch(Path(name), spots, 0, "true")
        watch(Path(name), spots, 50000, "false")
        scaling(Path(name))
