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


def growth(folder, most=100000):
    """Each spectrum is a sample, and the snapshots leave out the stray features, which grow with the study."""
    settings = ["matrix.tolerance=3ppm", "snapshot.time=off", "matrix.min_share=0.05", *SETTINGS]
    daemon = Daemon(folder / "growth", settings=settings).start()
    try:
        early, early_mean = numbers("bench_pushes", "grow", daemon.endpoint, 0, 150)
        snapshots = []
        for first, end, target in ((150, 10000, 1.2), (10000, most, 1.5)):
            for part in range(first, end, 30000):
                late, late_mean = numbers("bench_pushes", "grow", daemon.endpoint, part, min(part + 30000, end))
            row(f"adding spectrum {end:,}", f"median {late} ms (mean {late_mean}); spectrum 100 {early} ms "
                f"({early_mean}); daemon at most {megabytes_at_most(daemon):.0f} MB",
                f"{late / early:.2f} times", target)
            start = time.perf_counter()
            daemon.ctl("snapshot", "--study", "grown", "--out", folder / "snapshot")
            snapshots.append(time.perf_counter() - start)
            shutil.rmtree(folder / "snapshot")
            row(f"snapshot of {end:,}", f"{snapshots[-1]:.1f} s, daemon at most {megabytes_at_most(daemon):.0f} MB",
                f"{snapshots[-1] / snapshots[0]:.1f} times", "11, and 1 GB")
        features = daemon.status()["studies"][0]["features"]
        times = []
        for end in (daemon.kill, daemon.stop):
            end()
            start = time.perf_counter()
            assert daemon.start().status()["studies"][0]["spectra"] == most
            times.append(time.perf_counter() - start)
        row(f"restart with {most:,} spectra and {features:,} features", f"after a stop {times[1]:.2f} s",
            f"after kill -9 {times[0]:.2f} s", "3 s")
    finally:
        daemon.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (transform, species, batch, pushes, growth):
            if part.__name__ in PARTS or not PARTS:
                part(Path(scratch))
