class Error(Exception):
    """The base of this package's exceptions."""


class InvalidInput(Error):
    """Bad data. The same call will fail again."""


class UsageError(Error):
    """A wrong name, address or setting."""


class Denied(Error):
    """The daemon refuses the key, or the key lacks the right."""


class DaemonFailed(Error):
    """The daemon's own trouble, such as a full disk. The same call may succeed later."""


class Unreachable(Error):
    """No answer came. The request may or may not have been carried out; a push is safe to repeat."""


class EventsExpired(Error):
    """Wanted events are no longer kept. `first_event` is the oldest that is."""

    def __init__(self, wanted: int, first_event: int) -> None:
        super().__init__(wanted, first_event)
        self.first_event = first_event

    def __str__(self) -> str:
        return f"events {self.args[0]} to {self.first_event - 1} have expired; go on from {self.first_event}"
