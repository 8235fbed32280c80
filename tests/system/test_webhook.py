"""Alerts on their way to a webhook on this machine."""
import contextlib
import email.utils
import http.server
import json
import socket
import ssl
import subprocess
import threading
import time
import urllib.request

import pytest

from harness import until, write_list


def alerts(daemon):
    return [(event["type"], event["alert"]) for event in daemon.events("alert.")]


def push_failures(daemon, folder, count):
    """Lists of two peaks, which fail a limit of [5, 3]."""
    daemon.ctl("push", "--study", "<s>", *(write_list(folder / f"{i}.txt", [900 + i, 1500]) for i in range(count)))


class Hook(http.server.BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn, each a status and headers, and after them 200."""

    def do_POST(self):
        self.server.times.append(time.time())
        self.server.texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
        status, headers = self.server.answers.pop(0) if self.server.answers else (200, {})
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value() if callable(value) else value)
        self.end_headers()


@contextlib.contextmanager
def hook(*answers, tls=None):
    with http.server.HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.texts, server.times, server.answers = [], [], list(answers)
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.settings = [f"alerts.webhook=http{'s' if tls else ''}://127.0.0.1:{server.server_port}/secret-token",
                           "qc.min_peaks=[5, 3]"]
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def raise_and_clear(daemon, folder):
    push_failures(daemon, folder, 4)
    daemon.ctl("push", "--study", "<s>", write_list(folder / "good.txt", range(1000, 2000, 100)))


def drops(daemon):
    with urllib.request.urlopen(daemon.url + "metrics") as reply:
        return int(next(line for line in reply if line.startswith(b"peakd_webhook_drops_total")).split()[1])


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_run_of_failures_and_its_end_reach_the_webhook(serve, tmp_path, scheme):
    settings, context = [], None
    if scheme == "https":
        pem = tmp_path / "hook.pem"
        subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", pem, "-out", pem,
                        "-subj", "/CN=hook", "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(pem)
        settings.append(f"alerts.webhook_certificates={pem}")
    with hook(tls=context) as server:
        daemon = serve(settings=settings + server.settings)
        raise_and_clear(daemon, tmp_path)
        until(lambda: len(server.texts) == 2)
    assert server.times[1] - server.times[0] >= 1
    assert server.texts[0].startswith("peakd (&lt;s&gt;): 3 spectra in a row have failed")
    assert "no longer" in server.texts[1]
    assert "secret-token" not in daemon.log() + json.dumps(daemon.snapshot("<s>").manifest)


def test_a_redirect_is_no_delivery(serve, tmp_path):
    with hook(*[(status, {"Location": "/login"}) for status in (301, 302, 307)], (204, {})) as server:
        daemon = serve(settings=server.settings)
        raise_and_clear(daemon, tmp_path)
        until(lambda: len(server.texts) == 4)
        assert drops(daemon) == 1
        daemon.stop()
    assert ["no longer" in text for text in server.texts] == [False, False, False, True]
    assert daemon.log().count("reach") == 1 and "307, a redirect" in daemon.log()


def test_an_answer_that_breaks_off_after_its_status_is_a_delivery(serve, tmp_path):
    with hook((200, {"Content-Length": "100"})) as server:
        raise_and_clear(serve(settings=server.settings), tmp_path)
        until(lambda: len(server.texts) == 2)
    assert "no longer" in server.texts[1]


def test_retry_after_is_honoured_and_a_passing_fault_outlasts_three_tries(serve, tmp_path):
    in_four_seconds = {"Retry-After": lambda: email.utils.formatdate(time.time() + 4.5, usegmt=True)}
    with hook((429, {"Retry-After": "2"}), (503, in_four_seconds), (500, {})) as server:
        daemon = serve(settings=server.settings)
        raise_and_clear(daemon, tmp_path)
        until(lambda: len(server.texts) == 5)
    assert server.times[1] - server.times[0] >= 2 and server.times[2] - server.times[1] >= 3
    assert ["no longer" in text for text in server.texts] == [False] * 4 + [True] and drops(daemon) == 0


def test_a_webhook_that_never_answers_holds_nothing_up(serve, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        daemon = serve(settings=[f"alerts.webhook=http://127.0.0.1:{mute.getsockname()[1]}/", "qc.min_peaks=[5, 3]"])
        push_failures(daemon, tmp_path, 3)
        mute.settimeout(60)
        with mute.accept()[0]:
            daemon.ctl("push", "--study", "<s>", write_list(tmp_path / "good.txt", range(1000, 2000, 100)))
            until(lambda: alerts(daemon) == [("alert.raised", "failures"), ("alert.cleared", "failures")])
            assert "did not reach" not in daemon.log()
            daemon.stop()
