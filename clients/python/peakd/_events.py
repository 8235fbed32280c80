"""Each event once and in order, from the live socket and from replay."""
from __future__ import annotations

import copy
import math
import time
from typing import Generator

import zmq

from ._connection import Connection
from ._errors import EventsExpired, Unreachable, UsageError
from ._messages_pb2 import Empty, Event, Request

# After this long without even a heartbeat, ask the daemon where it publishes now.
_SILENCE_S = 3


def _live_address(connection: Connection) -> str:
    """The daemon knows its port, and the client the name under which it reaches the host."""
    events = connection.call(Request(status=Empty()))[0].status.events
    if not (connection.address.startswith("tcp://") and events.startswith("tcp://")):
        return events
    return f"{connection.address.rpartition(':')[0]}:{events.rpartition(':')[2]}"


def _check_history(last: Event | None, event: Event) -> None:
    """A restored store gives out numbers again, for other events."""
    if last and event.sequence == last.sequence and event != last:
        raise UsageError(f"event {last.sequence} is no longer the one that it was, so the daemon's store was replaced "
                         "or restored; start again from 0")


def _replay(connection: Connection, wanted: int, last: Event | None) -> tuple[list[Event], Event | None, bool]:
    """Returns events from `wanted` on, the one before them if it is known, and whether there are more."""
    request = Request()
    request.replay.SetInParent()
    setattr(request.replay, "from", max(0, wanted - 1))
    reply = connection.call(request)[0].replay
    events = list(reply.events)
    if wanted and (events[0].sequence if events else reply.first_event) > wanted:
        raise EventsExpired(wanted, reply.first_event)
    if wanted > reply.last_event + 1:
        raise UsageError(f"event {wanted} is wanted, but the daemon's last is {reply.last_event}; if its store was "
                         "replaced or restored, start again from 0")
    if events and events[0].sequence < wanted:
        _check_history(last, events[0])
        last = events.pop(0)
    return events, last, bool(events) and events[-1].sequence < reply.last_event


def follow(connection: Connection, wanted: int, timeout: float | None) -> Generator[Event, None, None]:
    """`wanted` is the number of the first event, or 0 for the oldest that is kept."""
    patience = math.inf if timeout is None else timeout
    deadline = time.monotonic() + patience
    heard = -math.inf
    address = ""
    behind = True
    last: Event | None = None  # The one before `wanted`.
    with connection.new_socket(zmq.SUB) as socket:
        socket.setsockopt(zmq.SUBSCRIBE, b"")
        while True:
            ready: list[Event] = []
            try:
                if time.monotonic() - heard > _SILENCE_S:
                    if (current := _live_address(connection)) != address:
                        if address:
                            socket.disconnect(address)
                        socket.connect(address := current)
                    heard, behind = time.monotonic(), True
                if behind:
                    ready, last, behind = _replay(connection, wanted, last)
            except Unreachable:
                if time.monotonic() >= deadline:
                    raise
                continue
            if not ready and socket.poll(math.ceil(1000 * max(0, min(0.5, deadline - time.monotonic())))):
                event = Event.FromString(socket.recv_multipart()[-1])
                heard = time.monotonic()
                if event.type == "heartbeat":
                    behind = event.sequence != wanted - 1
                elif event.sequence == wanted:
                    ready.append(event)
                else:
                    _check_history(last, event)
                    behind = event.sequence > wanted
            elif not ready and time.monotonic() >= deadline:
                # Silence on the live socket does not show that nothing has happened.
                ready = _replay(connection, wanted, last)[0]
                if not ready:
                    return
                behind = True
            for event in ready:
                wanted, last = event.sequence + 1, copy.copy(event)  # The caller may change its own.
                yield event
                deadline = time.monotonic() + patience
