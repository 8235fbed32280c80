"""Follows a folder and sends each finished acquisition to peakd. It only reads the folder."""
from __future__ import annotations

import argparse
import contextlib
import dataclasses
import hashlib
import json
import logging
import logging.handlers
import math
import os
import signal
import sys
import time
from pathlib import Path
from typing import Collection, Sequence

from . import _files
from ._client import connect
from ._connection import Connection
from ._discovery import Candidate, contains, find_candidates
from ._errors import Error, InvalidInput, UsageError

__all__ = ["main"]

_log = logging.getLogger("peakd.forward")
_LONGEST_RETRY_S = 60
_LONGEST_IGNORING_S = 600
_SAVE_EVERY_S = 2
_REST_PER_SCAN = 4  # A large tree is scanned for at most a fifth of the time.


class _Marks:
    """The signature under which the daemon acknowledged each path. Losing them only costs sending again."""

    def __init__(self, path: Path, purpose: list[str]) -> None:
        self._path = path
        self._purpose = purpose
        self._signatures: dict[str, str] = {}
        self._saved_at = -math.inf
        self._dirty = self._failing = False
        try:
            state = json.loads(path.read_bytes())
            if state["purpose"] == purpose:
                self._signatures = dict(state["marks"])
            else:
                _log.warning("%s is for another daemon, study or folder; everything will be sent", path)
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, TypeError) as error:
            _log.warning("%s cannot be read (%s); everything will be sent again", path, error)

    def has(self, path: Path, signature: str) -> bool:
        return self._signatures.get(str(path)) == signature

    def add(self, path: Path, signature: str) -> None:
        self._signatures[str(path)] = signature
        self._dirty = True
        if time.monotonic() - self._saved_at > _SAVE_EVERY_S:
            self.save()

    def keep_only(self, found: Collection[Path], unreadable: Collection[Path]) -> None:
        """What comes back to a path must be sent again, for the daemon may know it under another name by then."""
        for name in self._signatures.keys() - map(str, found):
            if not any(path in unreadable for path in (Path(name), *Path(name).parents)):
                del self._signatures[name]
                self._dirty = True

    def save(self) -> None:
        if not self._dirty:
            return
        staged = self._path.with_name(self._path.name + ".tmp")
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with open(staged, "w", encoding="ascii") as file:
                json.dump({"purpose": self._purpose, "marks": self._signatures}, file)
                file.flush()
                os.fsync(file.fileno())
            os.replace(staged, self._path)
            self._dirty = self._failing = False
        except OSError as error:
            if not self._failing:
                _log.warning("%s cannot be written (%s); after a restart, files will be sent again", self._path, error)
            self._failing = True
        self._saved_at = time.monotonic()


@dataclasses.dataclass
class _Waiting:
    candidate: Candidate
    signature: str
    changed: float  # When the scan began that first saw this signature, by our own clock.
    due: float
    written_ns: int  # By the clock of whatever wrote it.
    setbacks: int = 0
    turned_away: bool = False  # The last attempt met trouble at the daemon.
    said: str = ""

    def say(self, level: int, text: str) -> None:
        if text != self.said:
            _log.log(level, "%s: %s", self.candidate.path, text)
        self.said = text


class _Forwarder:
    def __init__(self, connection: Connection, marks: _Marks, arguments: argparse.Namespace) -> None:
        self._connection = connection
        self._marks = marks
        self._arguments = arguments
        self._waiting: dict[Path, _Waiting] = {}
        self._unreadable: set[Path] = set()
        self._ignored: dict[Path, tuple[float, float]] = {}  # The last pause, and when it ends.

    def run(self) -> None:
        trouble = ""
        while True:
            scan_s, hurried = 0.0, False
            try:
                scan_s = self._scan()
                hurried = self._send(time.monotonic() + max(self._arguments.poll, _REST_PER_SCAN * scan_s))
                if trouble and not any(waiting.turned_away for waiting in self._waiting.values()):
                    _log.info("the daemon is back")
                    trouble = ""
            except UsageError:
                raise
            except Error as error:
                if str(error) != trouble:
                    _log.warning("%s (the files stay here, and will be sent later)", error)
                trouble = str(error)
            if not hurried:
                self._marks.save()
                time.sleep(max(self._arguments.poll, _REST_PER_SCAN * scan_s))

    def _send(self, next_scan: float) -> bool:
        """Sends the newest first, so that live QC never waits behind a backlog. True if it broke off for a scan."""
        now = time.monotonic()
        ready = [waiting for waiting in self._waiting.values() if waiting.due <= now]
        # Those that keep failing must not starve the rest.
        for waiting in sorted(ready, key=lambda one: (one.setbacks, -one.changed, -one.written_ns)):
            self._attempt(waiting)
            if time.monotonic() >= next_scan:
                return True
        return False

    def _scan(self) -> float:
        """Notes what is new or has changed, and returns how long the disk took."""
        options = _files.read_options(self._connection, self._arguments.study)
        began = time.monotonic()
        unreadable: dict[Path, OSError] = {}
        found: dict[Path, _Waiting] = {}
        fresh: list[_Waiting] = []
        candidates = find_candidates(self._arguments.folder, options, unreadable.__setitem__)
        for candidate in candidates:
            path = candidate.path
            try:
                signature = _files.signature_of(candidate)
            except OSError as error:
                unreadable[path] = error
                continue
            if self._marks.has(path, signature):
                continue
            waiting = self._waiting.get(path)
            if not waiting or (waiting.candidate, waiting.signature) != (candidate, signature):
                due = self._ignored.get(path, (0, 0))[1]
                waiting = _Waiting(candidate, signature, began, due, _files.written_ns(candidate))
                fresh.append(waiting)
            found[path] = waiting
        # What one scan finds falls due together, or the order of the names would decide.
        quiet_at = time.monotonic() + self._arguments.quiet
        for waiting in fresh:
            waiting.due = max(waiting.due, quiet_at)
        if present := {candidate.path for candidate in candidates}:  # An empty folder may be a bare mount point.
            self._marks.keep_only(present, unreadable)
            self._ignored = {path: pause for path, pause in self._ignored.items() if path in present}
        for path in unreadable.keys() - self._unreadable:
            _log.warning("%s cannot be read (%s); it will be tried again", path, unreadable[path])
        if self._arguments.folder in self._unreadable - unreadable.keys():
            _log.info("%s can be read again", self._arguments.folder)
        self._waiting, self._unreadable = found, set(unreadable)
        return time.monotonic() - began

    def _put_off(self, waiting: _Waiting) -> None:
        waiting.due = time.monotonic() + min(self._arguments.poll * 2 ** min(waiting.setbacks, 20), _LONGEST_RETRY_S)
        waiting.setbacks += 1

    def _attempt(self, waiting: _Waiting) -> None:
        arguments, path = self._arguments, waiting.candidate.path
        settles = waiting.changed + arguments.patience
        waiting.turned_away = False
        try:
            reply = _files.push_files(self._connection, arguments.study, arguments.host, waiting.candidate,
                                      waiting.signature, settled=time.monotonic() >= settles)
        except _files.Changed:
            return  # The next scan starts its wait afresh.
        except (OSError, MemoryError) as error:
            waiting.say(logging.WARNING, f"it cannot be read ({str(error) or 'out of memory'}); it will be tried again")
            self._put_off(waiting)
            return
        except InvalidInput as error:
            waiting.say(logging.ERROR, f"NOT SENT: {error}")
            waiting.due, waiting.setbacks = math.inf, 0  # Until it changes, or the next start.
            return
        except Error:
            waiting.turned_away = True
            self._put_off(waiting)
            raise
        if reply.incomplete:
            waiting.say(logging.INFO, f"not complete yet: {reply.incomplete}")
            waiting.due, waiting.setbacks = min(time.monotonic() + 4 * arguments.quiet, settles), 0
            return
        del self._waiting[path]
        self._marks.add(path, waiting.signature)
        last_pause = self._ignored.pop(path, (0, 0))[0]
        if reply.ignored:
            if not last_pause:
                _log.info("%s: ignored: %s", path, reply.ignored)
            # It may yet become a spectrum, but more likely it is a log that grows all day.
            pause = min(2 * max(last_pause, arguments.quiet, arguments.poll), _LONGEST_IGNORING_S)
            self._ignored[path] = pause, time.monotonic() + pause
            return
        for failure in reply.failures:
            _log.warning("the daemon lists as failed: %s", failure)
        known = bool(reply.spectra) and all(spectrum.duplicate for spectrum in reply.spectra)
        _log.info("%s: %s", path, "the daemon has it already" if known else "sent")


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def _absolute(text: str) -> Path:
    return Path(os.path.abspath(text))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="peakd-forward", description=__doc__)
    add = parser.add_argument
    add("folder", type=_absolute)
    add("--study", required=True)
    add("--connect", metavar="ADDRESS", help="the daemon's request address (PEAKD_CONNECT)")
    add("--key", metavar="FILE", help="a secret file from peakd keys, with the right to push (PEAKD_KEY)")
    add("--host", metavar="NAME", help="goes in front of each origin (this computer's name)")
    add("--state", type=_absolute, metavar="FILE", help="where to note what was sent (in the user's own folders)")
    add("--log", type=_absolute, metavar="FILE", help="a rotating log, in place of standard error")
    for name, default, meaning in [("poll", 1, "between looks at the folder"),
                                   ("quiet", 2, "without a change before files are sent"),
                                   ("patience", 60, "without a change before unfinished files count as failed"),
                                   ("timeout", 30, "without an answer before the daemon counts as away")]:
        add(f"--{name}", type=_seconds, default=default, metavar="SECONDS", help=f"{meaning} ({default})")
    return parser


def _default_state(purpose: list[str]) -> Path:
    base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
    return Path(base, "peakd", f"forward-{hashlib.sha256(ascii(purpose).encode()).hexdigest()[:16]}.json")


def _start_log(path: Path | None) -> None:
    handler: logging.Handler = logging.StreamHandler()
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = logging.handlers.RotatingFileHandler(path, maxBytes=10 << 20, backupCount=3, encoding="utf-8")
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", handlers=[handler])


def main(argv: Sequence[str] | None = None) -> int:
    """Runs until it is interrupted. Returns 2 for a mistake in the arguments."""
    parser = _parser()
    arguments = parser.parse_args(argv)
    folder = arguments.folder
    if arguments.log and contains(folder, arguments.log):
        parser.error(f"the log lies in {folder}, which is never written to; give another --log")
    try:
        _start_log(arguments.log)
    except OSError as error:
        parser.error(f"the log cannot be written ({error}); give another --log")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with contextlib.ExitStack() as stack:
            connection = connect(arguments.connect, arguments.key, arguments.timeout)
            stack.callback(connection.close)
            purpose = [connection.address, arguments.study, _files.label(arguments.host, folder)]
            state = arguments.state or _default_state(purpose)
            if contains(folder, state):
                raise UsageError(f"{state} lies in {folder}, which is never written to; give another --state")
            marks = _Marks(state, purpose)
            stack.callback(marks.save)
            _log.info("forwarding %s to the study %s at %s, with state in %s", folder, arguments.study,
                      connection.address, state)
            _Forwarder(connection, marks, arguments).run()
    except UsageError as error:
        _log.error("%s", error)
        return 2
    except KeyboardInterrupt:
        _log.info("stopped")
    except Exception:
        _log.exception("stopped by an unexpected error")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
