"""Runs the real programs for the system tests and the benchmarks."""
import csv
import hashlib
import io
import json
import os
import re
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("PEAKD_BUILD", ROOT / "build"))
DATA = Path(os.environ.get("PEAKD_DATA", ROOT.parent / "shared" / "data"))
PACKAGE = ROOT / "clients" / "python"
FREE_PORT = "tcp://127.0.0.1:*"


def command(program, *arguments, settings=()):
    words = [str(BUILD / "bin" / program), *map(os.fspath, map(stringify, arguments))]
    for setting in settings:
        words += ["--set", setting]
    return words


def stringify(value):
    return value if isinstance(value, (bytes, Path)) else str(value)


def run(program, *arguments, settings=(), status=0, **options):
    """Runs a program to its end and checks its exit status, unless `status` is None."""
    done = subprocess.run(command(program, *arguments, settings=settings), capture_output=True, text=True,
                          errors="replace", timeout=600, **options)
    assert status is None or done.returncode == status, f"exit {done.returncode}: {done.stderr}"
    return done


def shell(script, folder):
    """Runs lines of the manual, with the programs on the path and $DATA set. Returns their messages."""
    environment = {**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}", "DATA": str(DATA)}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True,
                          timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stderr


def table(source):
    """One of peakd's tables, from a path or its text."""
    return pd.read_csv(source if isinstance(source, Path) else io.StringIO(source), sep="\t", na_values=["NA"],
                       keep_default_na=False, dtype={"sample": str, "source": str, "group": str})


def peaks(path, *settings):
    return table(run("peakd", "peaks", path, settings=settings).stdout)


def trace(path, *settings):
    return table(run("peakd", "trace", path, settings=settings).stdout)


def batch(out, *inputs, settings=()):
    run("peakd", "batch", *inputs, "--out", out, settings=settings)
    return Snapshot(out)


def simulate(out, instrument="linear", samples=2, replicates=1, peptides=20, seed=1, options=()):
    """Writes a plate and returns its acquisition folders, in the order of measurement."""
    run("peaksim", "--out", out, "--instrument", instrument, "--samples", samples, "--replicates", replicates,
        "--peptides", peptides, "--seed", seed, "--points", 32768, *options)
    return [out / name for name in table(out / "samples.tsv").file]


def write_list(path, masses, height=100):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{mz:.6f}\t{height}\n" for mz in masses))
    return path


def until(condition, seconds=60):
    """Waits for a condition and returns its value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


class Snapshot:
    def __init__(self, path):
        self.path = path
        self.manifest = json.loads((path / "manifest.json").read_text())
        for file in self.manifest["files"]:
            assert hashlib.sha256((path / file["name"]).read_bytes()).hexdigest() == file["sha256"]

    def __getattr__(self, name):
        return table(self.path / f"{name}.tsv")

    def values(self):
        """Everything in the matrices but the feature ids, as text."""
        def rows(name):
            with open(self.path / f"{name}.tsv", newline="") as file:
                return list(csv.reader(file, delimiter="\t"))[1:]
        return [row[1:] for row in rows("features")], rows("intensity"), rows("counts"), rows("presence")

    def reason(self, part_of_source):
        (reason,) = self.spectra[self.spectra.source.str.contains(part_of_source, regex=False)].reason
        return reason


class Daemon:
    """A peakd serve on free ports, which it keeps across restarts."""

    def __init__(self, folder, *arguments, settings=()):
        self.folder = folder
        self.data = folder / "data"
        self.arguments = arguments
        self.settings = list(settings)
        self.addresses = [f"listen.requests={FREE_PORT}", f"listen.events={FREE_PORT}", "listen.http=127.0.0.1:0"]
        self.process = None
        self.outputs = 0
        self.key = []  # Options that every peakctl call gets.
        folder.mkdir(parents=True, exist_ok=True)

    def spawn(self, wrapper=()):
        with open(self.folder / "log", "w") as log:
            words = command("peakd", "serve", "--data", self.data, *self.arguments,
                            settings=self.addresses + self.settings)
            self.process = subprocess.Popen([*wrapper, *words], stderr=log)

    def start(self, wrapper=()):
        self.spawn(wrapper)
        until(lambda: "ready:" in self.log() or self.process.poll() is not None)
        ready = re.search(r"ready: requests on (\S+) events on (\S+)", self.log())
        assert ready, self.log()
        self.endpoint, self.event_endpoint = ready.groups()
        self.url = re.search(r"dashboard: (\S+)", self.log())[1]
        self.addresses = [f"listen.requests={self.endpoint}", f"listen.events={self.event_endpoint}",
                          f"listen.http={self.url.split('/')[2]}"]
        return self

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def stop(self):
        self.process.send_signal(signal.SIGTERM)
        assert self.process.wait(60) == 0, self.log()

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def ctl(self, *arguments, **options):
        return run("peakctl", "--connect", self.endpoint, "--timeout", 30, *self.key, *arguments, **options)

    def status(self):
        return json.loads(self.ctl("status", "--json").stdout)

    def events(self, prefix=""):
        lines = self.ctl("events", "--no-follow", "--type", prefix).stdout.splitlines() if prefix else \
            self.ctl("events", "--no-follow").stdout.splitlines()
        return [json.loads(line) for line in lines]

    def snapshot(self, study):
        self.ctl("wait")
        self.outputs += 1
        self.ctl("snapshot", "--study", study, "--out", self.folder / f"out{self.outputs}")
        return Snapshot(self.folder / f"out{self.outputs}")


def served(serve, data, *arguments, **options):
    """A daemon from the fixture `serve`, on a copy of a data folder."""
    daemon = serve(**options)
    daemon.stop()
    shutil.rmtree(daemon.data)
    shutil.copytree(data, daemon.data)
    daemon.arguments = arguments
    return daemon.start()
