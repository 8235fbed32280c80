"""endurance.py kills [COUNT] | soak [MINUTES]: kill -9 under load, or memory and descriptors over a long run."""
import shutil
import sys
import tempfile
import time
from pathlib import Path
from urllib.request import urlopen

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
import lc_simulation as lc  # noqa: E402
from harness import Daemon, run, simulate  # noqa: E402
from killing import survive_kills  # noqa: E402


def kills(folder, count=200):
    busy, spectra = survive_kills(folder, count, seed=2)
    print(f"{count} kills, {busy} of them with work in hand, and more during start-up: {spectra} spectra, "
          "each committed once, and both matrices equal to batch")


def soak(folder, minutes=20):
    """The same plates are measured again and again, so the study keeps its size and any growth is a leak."""
    (folder / "watched").mkdir()
    daemon = Daemon(folder, "--watch", folder / "watched", settings=["events.keep_for=1min", "raw.keep_for=1min"])
    rng = np.random.default_rng(1)
    planted = lc.ions(lc.proteins(rng, 10, 3, "none", 400))
    process = Path(f"/proc/{daemon.start().process.pid}")
    start = time.monotonic()
    readings = []
    try:
        while (minute := (time.monotonic() - start) / 60) < minutes:
            seed = len(readings) + 1
            run("peaksim", "--connect", daemon.endpoint, "--push", "pushed", "--instrument", "fticr",
                "--points", 131072, "--samples", 5, "--replicates", 3, "--seed", seed, "--interval", 0.1)
            simulate(folder / "plate", samples=5, seed=seed)
            shutil.copytree(folder / "plate", folder / "watched", dirs_exist_ok=True)
            shutil.rmtree(folder / "plate")
            lc.write_mzml(folder / "lc" / f"{seed % 3}.mzML", lc.simulate(rng, planted, 400))
            daemon.ctl("push", "--study", "lc", folder / "lc")
            for study in ("pushed", "watched", "lc"):
                shutil.rmtree(daemon.snapshot(study).path)
                urlopen(f"{daemon.url}api/matrix?study={study}").read()
            if seed % 10 == 0:
                daemon.ctl("reload")
                daemon.ctl("backup", "--out", folder / "backup")
            stored = sum(path.stat().st_size for path in (folder / "backup").glob("*"))
            metrics = dict(line.rsplit(" ", 1) for line in urlopen(f"{daemon.url}metrics").read().decode().splitlines())
            readings.append((minute, int((process / "statm").read_text().split()[1]) * 4096 / 1e6,
                             int(metrics["peakd_heap_bytes"]) / 1e6, int(metrics["peakd_store_memory_bytes"]) / 1e6,
                             *(len(list((process / name).iterdir())) for name in ("fd", "task")), stored / 1e6))
        daemon.ctl("verify")
        print(f"{daemon.log().count('spectrum.')} spectra; the most in each quarter:")
        for part in np.array_split(np.array(readings), 4):
            print("minute {:.0f}: {:.0f} MB resident, {:.0f} MB in use, {:.0f} MB of that in RocksDB; "
                  "{:.0f} descriptors, {:.0f} threads, {:.0f} MB stored".format(*part.max(axis=0)))
    finally:
        daemon.kill()


if __name__ == "__main__":
    if sys.argv[1:2] not in (["kills"], ["soak"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        {"kills": kills, "soak": soak}[sys.argv[1]](Path(scratch), *map(int, sys.argv[2:]))
