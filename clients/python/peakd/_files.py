"""Sends the bytes of one acquisition, for the daemon to read."""
from __future__ import annotations

import hashlib
import os
import platform
import re
import zlib
from pathlib import Path, PurePath

from ._connection import Connection
from ._discovery import Candidate, Layout
from ._errors import InvalidInput
from ._messages_pb2 import PushFiles, PushFilesReply, ReadOptionsReply, Request, StudyRequest
from ._sharing import open_shared

_ELSEWHERE = "put it in a folder that the daemon watches"


class Changed(OSError):
    """The files are not as they were: what was read may be half old and half new."""


def _printable(text: str) -> str:
    """Escapes control characters and bytes that are not UTF-8, as the daemon does."""
    def escape(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"\\x{code & 0xFF:02X}" if code < 0x80 or 0xDC80 <= code <= 0xDCFF else f"\\u{code:04X}"

    return re.sub("[\x00-\x1f\x7f\ud800-\udfff]", escape, text)


def label(host: str | None, path: PurePath) -> str:
    """The daemon's name for an absolute path, such as pc:/C:/data/plate."""
    return _printable(f"{host or platform.node().lower()}:/{path.as_posix().strip('/')}")


def read_options(connection: Connection, study: str) -> ReadOptionsReply:
    return connection.call(Request(read_options=StudyRequest(study=study)))[0].read_options


def signature_of(candidate: Candidate) -> str:
    """Changes with the names, sizes or times of the files."""
    stamps = []
    for member in candidate.members():
        status = member.path.stat()
        stamps.append((member.path.name, member.run, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return hashlib.sha256(ascii(stamps).encode()).hexdigest()[:24]


def written_ns(candidate: Candidate) -> int:
    """When its files last changed; 0 if that cannot be told."""
    try:
        return max((member.path.stat().st_mtime_ns for member in candidate.members()), default=0)
    except OSError:
        return 0


def _read(path: Path) -> bytes:
    with open_shared(path) as file:
        return file.read()


def _gzipped(path: Path, limit: int) -> bytes:
    packer = zlib.compressobj(wbits=16 + zlib.MAX_WBITS)
    packed = bytearray()
    with open_shared(path) as file:
        # The daemon unpacks only once.
        packable = file.read(2) != b"\x1f\x8b"
        file.seek(0)
        while packable and len(packed) <= limit and (piece := file.read(1 << 22)):
            packed += packer.compress(piece)
    packed += packer.flush()
    if not packable or len(packed) > limit:
        raise InvalidInput(f"even gzipped it does not fit the {limit:,} bytes of one message; {_ELSEWHERE}")
    return bytes(packed)


def _is_present(root: Path, twin: str) -> bool:
    """By its exact names, as the daemon spells them: Windows also finds a folder under the case that it had before."""
    path = root
    for wanted in twin.split("/"):
        try:
            names = os.listdir(path)
        except (FileNotFoundError, NotADirectoryError):
            if path == root:
                raise  # A share that is away says nothing of what is on it.
            return False
        name = wanted if wanted in names else next((one for one in names if _printable(one) == wanted), "")
        if not name:
            return False
        path /= name
    return True


def push_files(connection: Connection, study: str, host: str | None, candidate: Candidate, signature: str,
               settled: bool) -> PushFilesReply:
    """Raises OSError if the files cannot be read just now, or no longer have that signature."""
    if candidate.layout is Layout.CLOSED:
        raise InvalidInput(f"a folder in a vendor's closed format cannot be sent; convert it to mzML, or {_ELSEWHERE}")
    members = candidate.members()
    if not members:
        if settled:
            raise InvalidInput("it holds no fid, ser or parameters; copy the whole folder again")
        return PushFilesReply(incomplete="it holds no fid, ser or parameters yet")
    limit = connection.frame_bytes
    size = sum(member.path.stat().st_size for member in members)
    if size <= limit:
        contents = [_read(member.path) for member in members]
    elif candidate.layout is Layout.FILE and len(members) == 1:
        contents = [_gzipped(candidate.path, limit)]
    else:
        raise InvalidInput(f"its {size:,} bytes do not fit the {limit:,} of one message; {_ELSEWHERE}")
    if signature_of(candidate) != signature:
        raise Changed("it changed while it was read")
    files = [PushFiles.File(role=member.role, run=member.run, bytes=len(content), extension=member.extension)
             for member, content in zip(members, contents)]
    push = PushFiles(study=study, path=label(host, candidate.path), root=label(host, candidate.root), files=files,
                     settled=settled, answers_twins=True)
    frame = b"".join(contents)
    while True:
        reply = connection.call(Request(push_files=push), frame)[0].push_files
        if not reply.twin:
            return reply
        (push.present if _is_present(candidate.root, reply.twin) else push.gone).append(reply.twin)
