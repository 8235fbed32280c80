"""deploy/peakd-slurm under a real Slurm: one node, in namespaces of its own, with private configuration and state."""
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from harness import BUILD, ROOT, Snapshot, batch, run, simulate, until

SCRIPT = ROOT / "deploy/peakd-slurm"
PATH = f"{BUILD / 'bin'}:{os.environ['PATH']}:/usr/sbin:/sbin"
# The end of the first process ends all others in its PID namespace.
UNSHARE = ["unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={0}/munge.socket
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=ALL Default=YES State=UP
"""
# Name look-up fails while 127.0.0.1 is the only address.
BOOT = """
set -e
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mungekey --create --keyfile="$PWD/munge.key"
munged --force --key-file="$PWD/munge.key" --socket="$PWD/munge.socket" --pid-file="$PWD/munge.pid" \
  --seed-file="$PWD/munge.seed" --log-file="$PWD/munge.log"
slurmctld -D &
slurmd -D &
touch booted
wait
"""


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder))
        self.environment = {key: value for key, value in os.environ.items()
                            if not key.startswith(("SLURM", "SBATCH", "SQUEUE", "SINFO"))}
        self.environment.update(PATH=PATH, SLURM_CONF=str(folder / "slurm.conf"))
        with open(folder / "log", "w") as log:
            self.process = subprocess.Popen([*UNSHARE, "bash", "-c", BOOT], cwd=folder, env=self.environment,
                                            stdout=log, stderr=log)

    def await_node(self):
        until(lambda: (self.folder / "booted").exists() or self.process.poll() is not None)
        assert self.process.poll() is None, (self.folder / "log").read_text()
        until(lambda: self.run("sinfo", "--noheader", "--format=%T", status=None).stdout.strip() == "idle")

    def run(self, *words, status=0, cwd=None, path=PATH):
        done = subprocess.run(["nsenter", f"--target={self.process.pid}", "--net", "--uts", *map(str, words)], cwd=cwd,
                              env={**self.environment, "PATH": path}, capture_output=True, text=True, timeout=60)
        assert status is None or done.returncode == status, done.stderr
        return done

    def finish(self, submission):
        """Waits for the queue to empty, and returns the state of the merge."""
        until(lambda: not self.run("squeue", "--noheader").stdout)
        job = submission.stdout.strip()
        return self.run("squeue", "--noheader", "--states=all", "--format=%T", "--jobs", job).stdout.strip()


@pytest.fixture(scope="module")
def cluster():
    if os.geteuid() != 0:
        pytest.skip("a private Slurm needs root")
    if not all(shutil.which(name, path=PATH) for name in ["slurmctld", "slurmd", "sbatch", "munged", "ip"]):
        pytest.skip("Slurm is not installed; run deploy/bootstrap test")
    if subprocess.run([*UNSHARE, "true"], capture_output=True).returncode != 0:
        pytest.skip("namespaces are not available here")
    # Not under tmp_path, which is too long for a socket.
    with tempfile.TemporaryDirectory(prefix="slurm-", ignore_cleanup_errors=True) as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.await_node()
            yield cluster
        finally:
            cluster.process.kill()
            cluster.process.wait()


def test_four_shards_of_real_spectra_give_the_matrix_of_one_batch(data, cluster, tmp_path):
    species = data / "tof/species"
    submission = cluster.run(SCRIPT, "--shards", 4, "--work", tmp_path / "work", "--out", tmp_path / "out", species)
    assert cluster.finish(submission) == "COMPLETED"
    counts = [int((tmp_path / f"work/logs/shard-{index}.log").read_text().splitlines()[-1].split()[0])
              for index in range(1, 5)]
    assert sum(counts) == 96 and min(counts) > 0
    assert Snapshot(tmp_path / "out").values() == batch(tmp_path / "whole", species).values()


def test_only_a_failed_shard_is_run_again_and_odd_paths_survive(cluster, tmp_path):
    odd = "a b'c\"d$(touch e);*%j é"
    plate, work, out = (tmp_path / f"{odd} {name}" for name in ["plate", "work", "out"])
    simulate(plate, samples=3, replicates=2)
    # A peakd that notes its shards, and dies in the third while a file exists.
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/peakd").write_text(f"""#!/bin/sh
        if [ "$1" = batch ]; then echo "$3" >>calls; fi
        if [ "$3" = 3/4 ] && [ -e broken ]; then mkdir -p "$5/.peakd-partial-0"; kill -KILL $$; fi
        exec {shlex.quote(str(BUILD / "bin/peakd"))} "$@"
        """)
    (tmp_path / "bin/peakd").chmod(0o755)
    (tmp_path / "broken").touch()

    def submit(*more, status=0):
        return cluster.run(SCRIPT, "--shards=4", "--work", work.name, "--out", out.name, "--store", "merged",
                           "--samples", f"{plate.name}/samples.tsv", "--set", "peaks.snr=6", *more, plate.name,
                           cwd=tmp_path, path=f"{tmp_path / 'bin'}:{PATH}", status=status)

    first = submit("--sbatch", "--hold")
    assert "still in the queue" in submit(status=1).stderr
    cluster.run("scontrol", "release", ",".join((work / "jobs").read_text().split()))
    assert cluster.finish(first) == "FAILED"
    assert "missing shards: 3;" in (work / "logs/merge.log").read_text()
    assert not out.exists()

    (tmp_path / "broken").unlink()
    assert "other inputs or options" in submit("--set", "peaks.snr=7", status=2).stderr
    assert cluster.finish(submit()) == "COMPLETED"
    assert sorted((tmp_path / "calls").read_text().split()) == ["1/4", "2/4", "3/4", "3/4", "4/4"]
    assert not list(work.glob("shards/*/.peakd-partial-*")) and not (tmp_path / "e").exists()
    whole = batch(tmp_path / "whole", plate, "--samples", plate / "samples.tsv", settings=["peaks.snr=6"])
    assert Snapshot(out).values() == whole.values()
    run("peakd", "verify", tmp_path / "merged")


@pytest.mark.parametrize("words, message", [
    (["--shards", "0", "plate"], "whole number"),
    (["absent"], "does not exist"),
    (["--work", "plate/work", "plate"], "inside the input"),
    (["--set", "peaks.snr=high", "plate"], "peaks.snr"),
    (["plate", "--config"], "needs a value")])
def test_a_wrong_call_submits_nothing(cluster, tmp_path, words, message):
    (tmp_path / "plate").mkdir()
    done = cluster.run(SCRIPT, "--shards", 2, "--work", "work", "--out", "out", *words, cwd=tmp_path, status=2)
    assert message in done.stderr
    assert not cluster.run("squeue", "--noheader").stdout
