"""Writes peakd/_messages_pb2.py and its stub from protocol/*.proto. Needs protoc and mypy-protobuf.

With --check it writes nothing, and fails if they are stale.
"""
import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
# Names do not travel. Under a package of its own, the module can be loaded beside a user's build of the same files.
HEAD = 'syntax = "proto3";\npackage peakd.python.v1;\n'
NOTE = "# flake8: noqa\n# Written by clients/python/regenerate.py.\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true")
    check = parser.parse_args().check
    text = "".join(path.read_text("utf-8") for path in sorted((HERE.parents[1] / "protocol").glob("*.proto")))
    text = re.sub(r'//.*|^(syntax |package |import "protocol/).*', "", text, flags=re.MULTILINE)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "peakd")
        folder.mkdir()
        (folder / "_messages.proto").write_text(HEAD + text, "utf-8")
        subprocess.run(["protoc", "--python_out=.", "--mypy_out=quiet:.", "peakd/_messages.proto"], cwd=scratch,
                       check=True)
        for name in ("_messages_pb2.py", "_messages_pb2.pyi"):
            fresh = NOTE + (folder / name).read_text("utf-8").rstrip() + "\n"
            if not check:
                (HERE / "peakd" / name).write_text(fresh, "utf-8")
            elif (HERE / "peakd" / name).read_text("utf-8") != fresh:
                sys.exit(f"{name} is stale; run python3 clients/python/regenerate.py")


if __name__ == "__main__":
    main()
