"""The Python client across restarts, slow links and a busy daemon."""
import contextlib
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import peakd
from harness import PACKAGE, run, until
from python_samples import PEAKS, TOF


class Tunnel:
    """A slow way to the daemon. As ssh does, it takes a connection and drops it if the daemon is away."""

    def __init__(self, daemon, bytes_per_s=1e9):
        self.dropped = 0
        self._daemon, self._bytes_per_s = daemon, bytes_per_s
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while near := self._listener.accept()[0]:
                try:
                    far = socket.create_connection(("127.0.0.1", int(self._daemon.endpoint.rpartition(":")[2])))
                except OSError:
                    near.close()
                    self.dropped += 1
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink):
        with contextlib.suppress(OSError):
            while piece := source.recv(8192):
                time.sleep(len(piece) / self._bytes_per_s)
                sink.sendall(piece)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def test_a_push_outlasts_a_restart_and_one_that_was_given_up_stays_unsent(connect):
    daemon, client = connect()
    client.status()
    daemon.process.send_signal(signal.SIGSTOP)  # The request is taken by the kernel, and lost with the process.
    with ThreadPoolExecutor() as pool, peakd.Client(daemon.endpoint, timeout=0.3) as hasty:
        pushed = pool.submit(client.push, "s", "kept", PEAKS)
        with pytest.raises(peakd.Unreachable):
            hasty.push("s", "given up", PEAKS)
        daemon.kill()
        daemon.start()
        assert not pushed.result().duplicate
    assert list(daemon.snapshot("s").spectra.source) == ["kept"]


def test_samples_may_take_longer_than_the_timeout_on_a_slow_link(serve):
    daemon = serve()
    spectrum = peakd.TofTrace([1] * 250000, **TOF)
    with contextlib.closing(Tunnel(daemon, bytes_per_s=4e5)) as tunnel, peakd.Client(tunnel.address, timeout=1) as slow:
        assert slow.push("s", "a", spectrum).spectrum == 1
    with peakd.Client(daemon.endpoint, timeout=1) as client:
        client.status()
        daemon.kill()
        began = time.monotonic()
        with pytest.raises(peakd.Unreachable):
            client.push("s", "b", spectrum)
        assert time.monotonic() - began < 9  # No time is allowed for samples that cannot be under way.


def test_an_idle_client_outlasts_thousands_of_dropped_connections(serve):
    # In a process of its own, because the fault would hang it. It connects again without the usual pause.
    program = """if True:
        import sys, zmq, peakd
        set_option = zmq.Socket.setsockopt
        zmq.Socket.setsockopt = lambda it, name, value: set_option(it, name, 1 if name == zmq.RECONNECT_IVL else value)
        with peakd.Client(sys.argv[1]) as client:
            print(client.status().last_event, flush=True)
            input()
            client.status()
    """
    daemon = serve()
    with contextlib.closing(Tunnel(daemon)) as tunnel, subprocess.Popen(
            [sys.executable, "-B", "-c", program, tunnel.address], cwd=PACKAGE, stdin=subprocess.PIPE,
            stdout=subprocess.PIPE) as idle:
        try:
            assert idle.stdout.readline()
            daemon.kill()
            until(lambda: tunnel.dropped > 2100)
            daemon.start()
            idle.communicate(b"\n", 60)
            assert idle.returncode == 0
        finally:
            idle.kill()


def test_a_key_that_is_withdrawn_between_calls_is_denied(serve, tmp_path):
    run("peakd", "keys", "--out", tmp_path / "keys", "pc:all", "me:all")
    daemon = serve(settings=[f"security.keys={tmp_path / 'keys'}"])
    daemon.key = ["--key", tmp_path / "keys/issued/me.key_secret"]
    with peakd.Client(daemon.endpoint, key=tmp_path / "keys/issued/pc.key_secret") as client:
        client.status()
        daemon.kill()
        (tmp_path / "keys/clients/pc.key").unlink()
        daemon.start()
        until(lambda: daemon.status()["denied"])
        with pytest.raises(peakd.Denied, match="refuses this key"):
            client.status()


def test_a_busy_daemon_gets_every_push(connect):
    daemon, client = connect(settings=["queue.megabytes=1", "workers=1"])
    spectrum = peakd.TofTrace(np.random.default_rng(1).integers(0, 100, 300000), **TOF)
    pushed = 0
    while not client.status().busy:
        pushed += 1
        client.push("s", str(pushed), spectrum)
        assert pushed < 200
    client.wait()
    assert client.status().studies[0].spectra == pushed
