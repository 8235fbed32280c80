"""speed.py [PART...] [KEY=VALUE...]: the rows of docs/performance.md beside their peers. Needs 20 GB in TMPDIR."""
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from harness import DATA, Daemon, Snapshot, command, run  # noqa: E402

SETTINGS = [word for word in sys.argv[1:] if "=" in word]
PARTS = [word for word in sys.argv[1:] if "=" not in word]
CALIBRATED = ["calibration.masses=actin", *SETTINGS]


def row(work, figures, ratio, target):
    print(f"{work}: {figures}: {ratio} (target: {target})", flush=True)


def numbers(*words):
    return [float(word) for word in run(*words).stdout.split()]


def seconds(*arguments, settings=(), rounds=3, wrapper=()):
    """The median time of a whole peakd process."""
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        subprocess.run([*wrapper, *command("peakd", *arguments, settings=settings)], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def transients(folder):
    """374 spots of 150 peptides, from enough different samples that there are about 10,000 features."""
    if not (folder / "transients").exists():
        for seed in range(1, 63):
            plate = folder / "transients" / f"plate{seed}"
            run("peaksim", "--out", plate, "--instrument", "fticr", "--samples", 4 if seed == 1 else 3,
                "--replicates", 1, "--peptides", 150, "--seed", seed)
            for name in ("samples.tsv", "truth.json"):
                (plate / name).unlink()
        subprocess.run(["sync"], check=True)
    return folder / "transients"


def transform(folder):
    cases = [("524,288 points, simulated", [1 << 19, *CALIBRATED], 1.5),
             ("8M points, simulated", [1 << 23, *CALIBRATED], 2.5)]
    if DATA.is_dir():
        histone = [DATA / "fticr" / "histonepeptide_ms2_000002.d", *SETTINGS]
        cases += [("histone", histone, 2), ("histone, absorption", [*histone, "transform.mode=absorption"], 5)]
    for name, words, target in cases:
        ours, fftw, peaks, megabytes = numbers("bench_transient", *words)
        row(name, f"{ours:.1f} ms for {peaks:.0f} peaks, {megabytes:.0f} MB; FFTW {fftw:.1f} ms",
            f"{ours / fftw:.2f} times", target)


def species(folder):
    plate = DATA / "tof" / "species"
    if not plate.is_dir():
        return print("tof/species is not here; set PEAKD_DATA")
    script = ["Rscript", Path(__file__).with_name("maldiquant.R"), plate]
    theirs = statistics.median(float(subprocess.check_output(script, stderr=subprocess.DEVNULL)) for _ in range(3))
    ours = seconds("batch", plate, "--out", folder / "out", settings=SETTINGS, rounds=21)
    row("batch on tof/species", f"{ours * 1000:.0f} ms; MALDIquant {theirs:.2f} s",
        f"{theirs / ours:.1f} times as fast", "20")


def batch(folder):
    def timed(workers, *wrapper):
        return seconds("batch", transients(folder), "--out", folder / "out", wrapper=wrapper,
                       settings=[*CALIBRATED, f"workers={workers}"])
    one, one_core, two = timed(1), timed(1, "taskset", "-c", "0"), timed(2)
    row("374 transients", f"{len(Snapshot(folder / 'out').features)} features", f"{two:.2f} s", "at most 5 s")
    row("two workers", f"{374 / two:.0f} a second; one {374 / one:.0f}", f"{one / two:.2f} times", "1.8")
    row("two workers on two cores", f"one on one core {374 / one_core:.0f}", f"{one_core / two:.2f} times", "1.9")


def pushes(folder):
    batch_rate = 374 / seconds("batch", transients(folder), "--out", folder / "out", settings=CALIBRATED)
    daemon = Daemon(folder / "pushes", settings=CALIBRATED).start()
    try:
        (rate,) = numbers("bench_pushes", "sustained", daemon.endpoint, transients(folder))
        row("sustained pushes", f"{rate:.0f} a second; batch {batch_rate:.0f}", f"{rate / batch_rate:.0%}",
            "75%")
        subprocess.run(["sync"], check=True)
        median, worst, plain_median, plain_worst = numbers(
            "bench_pushes", "latency", daemon.endpoint, transients(folder), rate / 2, daemon.folder / "written")
        row(f"push to event at {rate / 2:.0f} a second",
            f"median {median} ms, p99 {worst} ms; in memory with one synced write {plain_median} and {plain_worst} ms",
            f"{worst / plain_worst:.2f} times", "at most 3")
    finally:
        daemon.kill()
        shutil.rmtree(daemon.folder)


def megabytes_at_most(daemon):
    return int(Path(f"/proc/{daemon.process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def grown(folder, size, settings):
    """A daemon whose study holds all but the last hundred of so many peak lists."""
    lists = folder / "lists"
    lists.mkdir(exist_ok=True)
    run("bench_pushes", "write", lists, len(list(lists.iterdir())), size - 100)
    daemon = Daemon(folder / f"growth{size}", settings=settings)
    seconds("batch", lists, "--store", daemon.data, "--study", "grown", settings=settings, rounds=1)
    subprocess.run(["sync"], check=True)
    return daemon.start()


def growth(folder):
    """Each spectrum is a sample, and the snapshots leave out the stray features, which grow with the study."""
    settings = ["matrix.tolerance=3ppm", "snapshot.time=off", "matrix.min_share=0.05", "raw.keep=false", *SETTINGS]
    additions, snapshots = {}, {}
    for size, target in ((150, 1), (10000, 1.2), (100000, 1.5)):
        daemon = grown(folder, size, settings)
        try:
            additions[size], mean = numbers("bench_pushes", "grow", daemon.endpoint, size - 100, size)
            row(f"adding the last hundred of {size:,}",
                f"median {additions[size]} ms (mean {mean}); daemon at most {megabytes_at_most(daemon):.0f} MB",
                f"{additions[size] / additions[150]:.2f} times", target)
            features = daemon.status()["studies"][0]["features"]
            for name, end in (("kill -9", daemon.kill), ("a stop", daemon.stop)):
                end()
                start = time.perf_counter()
                assert daemon.start().status()["studies"][0]["spectra"] == size
                row(f"restart after {name}", f"{features:,} features", f"{time.perf_counter() - start:.2f} s", "3 s")
            start = time.perf_counter()
            daemon.ctl("snapshot", "--study", "grown", "--out", daemon.folder / "snapshot")
            snapshots[size] = time.perf_counter() - start
            row(f"snapshot of {size:,}", f"{snapshots[size]:.1f} s, daemon at most {megabytes_at_most(daemon):.0f} MB",
                f"{snapshots[size] / snapshots.get(10000, snapshots[size]):.1f} times that of 10,000", "11, and 1 GB")
        finally:
            daemon.kill()
            shutil.rmtree(daemon.folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (transform, species, batch, pushes, growth):
            if part.__name__ in PARTS or not PARTS:
                part(Path(scratch))
