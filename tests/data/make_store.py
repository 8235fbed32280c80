"""make_store.py N writes format-N.tar.xz: a small simulated store in the current format, and what it holds.

Run it once, when the format version has been raised. The archives of released formats must never change.
"""
import json
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import zmq

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent / "system"), str(HERE.parents[1] / "clients" / "python")]
import lc_simulation as lc  # noqa: E402
from harness import Daemon, run  # noqa: E402
from peakd._messages_pb2 import PushFiles, Reply, Request  # noqa: E402
from test_stored_formats import contents  # noqa: E402


def push_file(daemon, study, path):
    """Under a name that says nothing of this machine."""
    data = path.read_bytes()
    files = PushFiles(study=study, path=f"instrument/{path.name}", settled=True,
                      files=[PushFiles.File(role=PushFiles.File.ROLE_WHOLE, bytes=len(data))])
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(daemon.endpoint)
        socket.send_multipart([Request(protocol=1, push_files=files).SerializeToString(), data])
        assert Reply.FromString(socket.recv()).push_files.spectra


def fill(daemon, folder):
    for study, options in [("fticr", ["--points", 8192]), ("linear", []), ("subspectra", ["--positions", 4])]:
        run("peaksim", "--connect", daemon.endpoint, "--push", study, "--instrument", study, "--samples", 1,
            "--replicates", 2 if study == "fticr" else 1, "--peptides", 12, *options)
    rng = np.random.default_rng(1)
    planted = lc.ions(lc.proteins(rng, 3, 3, "none", 200, heights=(3000, 30000)))
    for name in "ba":
        simulated = lc.simulate(rng, planted, 200, noise=3)
        lc.write_mzml(folder / f"{name}.mzML", simulated)
        push_file(daemon, "lc", folder / f"{name}.mzML")
    lc.identify(rng, simulated)[["peptide", "charge", "rt", "protein"]].to_csv(folder / "a.csv", index=False)
    for name, text in [("list.txt", "842.5094 100\n2211.104 50\n"), ("broken.mzML", "<mzML>")]:
        (folder / name).write_text(text)
        push_file(daemon, "lists", folder / name)
    daemon.ctl("wait")
    daemon.ctl("exclude", "--study", "fticr", 1, "--note", "a note")
    daemon.ctl("freeze", "--study", "linear")


with tempfile.TemporaryDirectory() as scratch:
    folder = Path(scratch)
    daemon = Daemon(folder, settings=[f"identify.results={folder / 'a.csv'}", "snapshot.time=off"]).start()
    try:
        fill(daemon, folder)
        daemon.ctl("backup", "--out", folder / "backup")
        (folder / "contents.json").write_text(json.dumps(contents(daemon)))
    finally:
        daemon.kill()
    with tarfile.open(HERE / f"format-{int(sys.argv[1])}.tar.xz", "x:xz") as archive:
        for name in ("backup", "contents.json"):
            archive.add(folder / name, name)
