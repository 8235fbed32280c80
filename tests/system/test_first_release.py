"""What was written against the first release keeps working: its own tests and Python package, with today's programs."""
import io
import os
import re
import subprocess
import sys
import tarfile

import pytest
from harness import BUILD, DATA, ROOT

RELEASE = "c5d3f3b"
SETTING = re.compile(r"^\| `([a-z_.]+)` \|", re.MULTILINE)


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode != 0:
        pytest.skip(f"this copy lacks the history of commit {RELEASE}; clone the whole repository")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as opened:
        opened.extractall(folder)
    # One of its tests holds the manual beside the program's settings, of which there may be more today.
    manual = folder / "docs" / "settings.md"
    today = (ROOT / "docs" / "settings.md").read_text()
    assert set(SETTING.findall(manual.read_text())) <= set(SETTING.findall(today))
    manual.write_text(today)
    return folder


@pytest.mark.parametrize("subject", ["commands", "http", "stored_formats", "python", "python_connection",
                                     "python_folders", "python_forwarder"])
def test_its_tests_pass(release, subject):
    done = subprocess.run([sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider",
                           f"tests/system/test_{subject}.py"], cwd=release, capture_output=True, text=True,
                          env={**os.environ, "PEAKD_BUILD": str(BUILD.resolve()), "PEAKD_DATA": str(DATA)})
    assert done.returncode == 0, done.stdout + done.stderr
