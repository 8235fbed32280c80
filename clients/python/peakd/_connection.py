"""Requests and replies, with the retries that docs/protocol.md describes."""
from __future__ import annotations

import itertools
import re
import struct
import time
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

import zmq
from google.protobuf.message import DecodeError

from ._errors import DaemonFailed, Denied, InvalidInput, Unreachable, UsageError
from ._messages_pb2 import Refusal, Reply, Request

if TYPE_CHECKING:
    Socket = zmq.Socket[bytes]

PROTOCOL = 1
FRAME_BYTES = 1 << 29
_CURVE_BYTES = 33  # What encryption adds to a frame. The daemon's limit counts them.
_SLOWEST_BYTES_PER_S = 1e5
_BROKEN_HANDSHAKES = 5
_REFUSALS = {Refusal.CODE_INVALID: InvalidInput, Refusal.CODE_USAGE: UsageError, Refusal.CODE_DENIED: Denied}
_KEY_OPTIONS = {"server-key": zmq.CURVE_SERVERKEY, "public-key": zmq.CURVE_PUBLICKEY, "secret-key": zmq.CURVE_SECRETKEY}
_KEY_LINE = re.compile(r'^\s*([a-z]+-key)\s*=\s*"?([-0-9a-zA-Z.:+=^!/*?&<>()\[\]{}@%$#]{40})"?\s*$', re.MULTILINE)


def _read_key(path: Path) -> dict[int, bytes]:
    try:
        fields = dict(_KEY_LINE.findall(path.read_text("utf-8", "replace")))
    except OSError as error:
        raise UsageError(f"{path} cannot be read: {error.strerror}; check its path and permissions") from None
    if not fields.keys() >= _KEY_OPTIONS.keys():
        raise UsageError(f"{path} is not a client's secret key; use a file that peakd keys put in issued/")
    return {option: fields[name].encode() for name, option in _KEY_OPTIONS.items()}


class _Monitor:
    """What becomes of a socket's connection. It must not outlast a call: if its queue fills, ZeroMQ halts."""

    def __init__(self, socket: Socket, connected: bool) -> None:
        self.connected = connected
        self._broken_handshakes = 0
        self._socket = socket
        # The default name is made from a descriptor, which a socket that is still closing may have had.
        self._events = socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
            | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL | zmq.EVENT_CONNECT_RETRIED, f"inproc://peakd-{uuid.uuid4().hex}")

    def close(self) -> None:
        self._socket.disable_monitor()
        self._events.close(0)

    def is_refused(self) -> bool:
        """A daemon that refuses a connection sends no message. A handshake that was merely cut may be one that died."""
        while self._events.poll(0):
            (event,) = struct.unpack_from("=H", self._events.recv_multipart()[0])
            self.connected = event == zmq.EVENT_HANDSHAKE_SUCCEEDED
            if self.connected:
                self._broken_handshakes = 0
            elif event != zmq.EVENT_CONNECT_RETRIED:
                self._broken_handshakes += 1 if event == zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL else _BROKEN_HANDSHAKES
        return self._broken_handshakes >= _BROKEN_HANDSHAKES


class Connection:
    """For one thread at a time. It connects again whenever it is used after `close`."""

    def __init__(self, address: str, key: Path | None, timeout: float) -> None:
        self.address = address
        self._key = _read_key(key) if key else {}
        self._timeout = timeout
        self._ids = itertools.count(1)
        self._socket: Socket | None = None
        self._monitor: _Monitor | None = None
        self._open()  # Only to check the address.
        self.close()

    @property
    def frame_bytes(self) -> int:
        """The daemon would drop the connection, without a word, for a longer frame."""
        return FRAME_BYTES - (_CURVE_BYTES if self._key else 0)

    def new_socket(self, kind: int) -> Socket:
        socket: Socket = zmq.Context.instance().socket(kind)
        socket.setsockopt(zmq.LINGER, 0)
        socket.setsockopt(zmq.RECONNECT_IVL, 20)
        socket.setsockopt(zmq.RECONNECT_IVL_MAX, 250)
        for option, value in self._key.items():
            socket.setsockopt(option, value)
        return socket

    def close(self) -> None:
        self._end_monitor()
        if self._socket:
            socket, self._socket = self._socket, None
            socket.close()

    def call(self, request: Request, frame: bytes = b"") -> tuple[Reply, bytes]:
        if len(frame) > self.frame_bytes:
            raise InvalidInput(f"the samples take {len(frame):,} bytes, and one message holds {self.frame_bytes:,}; "
                               "split the acquisition")
        request.protocol = PROTOCOL
        pause = 0.002
        while True:
            request.id = next(self._ids)
            try:
                reply, data = self._exchange(request, frame)
            except BaseException:
                self.close()  # What is still queued must not reach a daemon that starts later.
                raise
            self._end_monitor()
            if not reply.HasField("refusal"):
                return reply, data
            if reply.refusal.code != Refusal.CODE_BUSY:
                raise _REFUSALS.get(reply.refusal.code, DaemonFailed)(reply.refusal.reason)
            time.sleep(pause)
            pause = min(2 * pause, 0.25)

    def _end_monitor(self) -> None:
        if self._monitor:
            monitor, self._monitor = self._monitor, None
            monitor.close()

    def _open(self) -> Socket:
        socket = self._socket = self.new_socket(zmq.DEALER)
        socket.setsockopt(zmq.SNDHWM, 0)  # Pings pile up behind samples on a slow link.
        self._monitor = _Monitor(socket, connected=False)
        try:
            socket.connect(self.address)
        except zmq.ZMQError as error:
            self.close()
            raise UsageError(f"'{self.address}' is not an address ({error}); write it like "
                             "tcp://127.0.0.1:7471") from None
        return socket

    def _exchange(self, request: Request, frame: bytes) -> tuple[Reply, bytes]:
        is_new = not self._socket
        socket = self._socket or self._open()

        def send(message: Request, data: bytes = b"") -> bool:
            """Fails once the daemon has refused the socket, which then connects no more."""
            try:
                socket.send_multipart([message.SerializeToString(), *([data] if data else [])], zmq.NOBLOCK, copy=False)
            except zmq.Again:
                return False
            return True

        send(request, frame)
        sent_at_id = request.id
        heard = hopeful = time.monotonic()
        while True:
            if not socket.poll(max(1, min(500, int(250 * self._timeout)))):
                self._monitor = self._monitor or _Monitor(socket, connected=True)
                if self._monitor.is_refused():
                    raise Denied(f"the daemon at {self.address} refuses " + (
                        "this key; check that peakd keys made it for this daemon, and that the daemon has been "
                        "reloaded since" if self._key else "a connection without a key; give yours, or set PEAKD_KEY"))
                if self._monitor.connected:  # A ping queues behind the samples, which may still be on their way.
                    hopeful = min(time.monotonic(), heard + len(frame) / _SLOWEST_BYTES_PER_S)
                if time.monotonic() - max(heard, hopeful) > self._timeout:
                    raise Unreachable(f"no daemon answers at {self.address}; start one with peakd serve, or check "
                                      "the address")
                if not send(Request(protocol=PROTOCOL, id=next(self._ids), ping=request.id)) and not is_new:
                    self.close()  # It was refused while no monitor looked on.
                    return self._exchange(request, frame)
                continue
            frames = socket.recv_multipart()
            try:
                reply = Reply.FromString(frames[0])
            except DecodeError:
                raise Unreachable(f"what answers at {self.address} is not peakd; check the address") from None
            heard = time.monotonic()
            if reply.id == request.id:
                return reply, frames[1] if len(frames) > 1 else b""
            if reply.id > sent_at_id and reply.HasField("pending") and not reply.pending:
                send(request, frame)
                sent_at_id = next(self._ids)
