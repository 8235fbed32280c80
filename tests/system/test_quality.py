"""Verdicts, alerts, the webhook and mzQC, on a simulated plate."""
import http.server
import json
import socket
import ssl
import subprocess
import threading

import jsonschema
import pytest

from formats import mzml, spectrum
from harness import DATA, batch, run, simulate, until, write_list


def play(daemon, *options):
    run("peaksim", "--push", "plate", "--connect", daemon.endpoint, "--peptides", 40, *options)
    daemon.ctl("wait")


def alerts(daemon):
    return [(event["type"], event["alert"]) for event in daemon.events("alert.")]


def push_failures(daemon, folder, count):
    """Lists of two peaks, which fail a limit of [5, 3]."""
    daemon.ctl("push", "--study", "<s>", *(write_list(folder / f"{i}.txt", [900 + i, 1500]) for i in range(count)))


def test_planted_bad_spots_fail_and_a_late_drift_raises_an_alert(serve):
    daemon = serve(settings=["calibration.masses=trypsin", "replicates.min=2"])
    play(daemon, "--samples", 20, "--bad-every", 23, "--drift-from", 61)
    spectra = daemon.events("spectrum.")
    assert [i + 1 for i, event in enumerate(spectra) if event["verdict"] == "fail"] == [23, 46, 69]
    assert all(event["verdict_reason"] for event in spectra if event["verdict"] != "pass")
    assert {"tic", "base_peak_mz", "peaks", "noise", "median_snr", "resolving_power", "saturation", "calibrants",
            "error_before_ppm", "error_after_ppm", "replicate_agreement"} <= set(spectra[1]["quality"])
    drifting = [i + 1 for i, event in enumerate(spectra) if "mass error" in event.get("drift", "")]
    assert 61 <= drifting[0] <= 70
    until(lambda: ("alert.raised", "drift") in alerts(daemon))

    snapshot = daemon.snapshot("plate")
    assert snapshot.spectra.reason.str.contains("ruined replicate").sum() == 3
    assert set(snapshot.remeasure["sample"]) == {spectra[i - 1]["sample"] for i in (23, 46, 69)}

    daemon.ctl("qc-reference", "--study", "plate", "*17/*", "*19/*", "*20/*")
    until(lambda: alerts(daemon)[-1] == ("alert.cleared", "drift"))
    assert "change the patterns" in daemon.ctl("qc-reference", "--study", "plate", "nothing", status=2).stderr


def test_pushed_fragment_spectra_are_no_run_of_failures(serve, tmp_path):
    daemon = serve()
    path = tmp_path / "fragments.mzML"
    path.write_text(mzml([spectrum([500], [5], level=2)]))
    daemon.ctl("push", "--study", "s", path, write_list(tmp_path / "good.txt", range(1000, 2000, 100)))
    daemon.ctl("wait")
    assert [event.get("failures_in_a_row", 0) for event in daemon.events("spectrum.")] == [0, 0]


class Hook(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.texts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"])))["text"])
        self.send_response(200)
        self.end_headers()


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_run_of_failures_and_its_end_reach_the_webhook(serve, tmp_path, scheme):
    with http.server.HTTPServer(("127.0.0.1", 0), Hook) as server:
        server.texts = []
        settings = [f"alerts.webhook={scheme}://127.0.0.1:{server.server_port}/secret-token", "qc.min_peaks=[5, 3]"]
        if scheme == "https":
            pem = tmp_path / "hook.pem"
            subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", pem, "-out", pem,
                            "-subj", "/CN=hook", "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(pem)
            server.socket = context.wrap_socket(server.socket, server_side=True)
            settings.append(f"alerts.webhook_certificates={pem}")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        daemon = serve(settings=settings)
        push_failures(daemon, tmp_path, 4)
        daemon.ctl("push", "--study", "<s>", write_list(tmp_path / "good.txt", range(1000, 2000, 100)))
        until(lambda: len(server.texts) == 2)
        server.shutdown()
    assert server.texts[0].startswith("peakd (&lt;s&gt;): 3 spectra in a row have failed")
    assert "no longer" in server.texts[1]
    assert "secret-token" not in daemon.log() + json.dumps(daemon.snapshot("<s>").manifest)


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


def test_mzqc_is_valid_against_the_standards_schema(tmp_path):
    schema = DATA.parent / "schemas" / "mzqc_schema.json"
    if not schema.exists():
        pytest.skip("the mzQC schema is not beside the instrument data")
    simulate(tmp_path / "a plate")
    snapshot = batch(tmp_path / "out", tmp_path / "a plate")
    document = json.loads((snapshot.path / "quality.mzQC").read_text())
    jsonschema.validate(document, json.loads(schema.read_text()), format_checker=jsonschema.FormatChecker())
    assert len(document["mzQC"]["runQualities"]) == 4
