"""A client for peakd, the daemon beside a mass spectrometer. Start with `Client`."""
from ._arrays import PeakList, Profile, TofTrace, Transient
from ._client import Client, FolderReport
from ._errors import DaemonFailed, Denied, Error, EventsExpired, InvalidInput, Unreachable, UsageError
from ._messages_pb2 import Event, Manifest, PushReply, Status
from ._snapshot import Matrix, load_matrix

__version__ = "0.2.0"
__all__ = [
    "Client", "FolderReport", "Matrix", "load_matrix",
    "PeakList", "Profile", "TofTrace", "Transient",
    "Event", "Manifest", "PushReply", "Status",
    "DaemonFailed", "Denied", "Error", "EventsExpired", "InvalidInput", "Unreachable", "UsageError",
]
