"""The Python package installs without a network or protoc, and its messages are current."""
import os
import shutil
import subprocess
import sys

import pytest

from harness import ROOT

PACKAGE = ROOT / "clients" / "python"
OFFLINE = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check", "--quiet"]
USE = """
import importlib.metadata, pathlib, sys
sys.modules["numpy"] = sys.modules["pandas"] = None
import peakd
home = pathlib.Path(peakd.__file__).parent
assert pathlib.Path(sys.prefix) in home.parents
assert (home / "py.typed").exists() and (home / "_messages_pb2.pyi").exists()
assert importlib.metadata.version("peakd") == peakd.__version__
with peakd.Client(sys.argv[1]) as client:
    assert client.push("s", "a", peakd.PeakList([1000.5], [3])).spectrum == 1
"""


def call(folder, *words):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "GIT_"))}
    subprocess.run(words, cwd=folder, env=environment, check=True, timeout=300)


def test_the_generated_messages_are_current(tmp_path):
    call(tmp_path, sys.executable, "-B", PACKAGE / "regenerate.py", "--check")


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_it_installs_and_pushes_without_numpy(serve, tmp_path, route):
    repository = tmp_path / "repository"
    shutil.copytree(PACKAGE, repository / "clients/python", ignore=shutil.ignore_patterns("__pycache__", ".mypy_cache"))
    # The system's pip serves, and saves seconds.
    call(tmp_path, sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    python = tmp_path / "venv/bin/python"
    if route == "wheel":
        call(tmp_path, python, "-m", "pip", "wheel", *OFFLINE, "--no-deps", repository / "clients/python")
        (source,) = tmp_path.glob("peakd-*-py3-none-any.whl")
    else:
        for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "Package"]):
            call(repository, "git", "-c", "user.name=Test", "-c", "user.email=test@example.invalid", *words)
        source = f"git+{repository.as_uri()}#subdirectory=clients/python"
    call(tmp_path, python, "-m", "pip", "install", *OFFLINE, source)
    call(tmp_path, python, "-c", USE, serve().endpoint)
    call(tmp_path, tmp_path / "venv/bin/peakd-forward", "--help")
