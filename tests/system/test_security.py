"""Keys, rights and the HTTP token."""
import base64
import signal
import ssl
import subprocess
import urllib.error
import urllib.request

import pytest
import zmq
import zmq.auth

from harness import run, until, write_list


@pytest.fixture
def keys(tmp_path):
    run("peakd", "keys", "--out", tmp_path / "keys", "pc:push", "reader:read", "keeper:admin", "owner:all")
    return tmp_path / "keys"


@pytest.fixture
def guarded(serve, keys):
    daemon = serve(settings=[f"security.keys={keys}"])
    daemon.key = ["--key", keys / "issued" / "owner.key_secret"]
    return daemon


def ctl(daemon, key, *arguments):
    return run("peakctl", "--connect", daemon.endpoint, *(["--key", key] if key else []), *arguments, status=None)


def subscriber(context, daemon, keys, key):
    socket = context.socket(zmq.SUB)
    socket.linger, socket.subscribe = 0, b""
    if key:
        socket.curve_publickey, socket.curve_secretkey = zmq.auth.load_certificate(key)
        socket.curve_serverkey, _ = zmq.auth.load_certificate(keys / "server.key_secret")
    socket.connect(daemon.event_endpoint)
    return socket


def heartbeats(socket, count):
    for _ in range(count):
        assert socket.poll(60000)
        socket.recv_multipart()


def test_any_other_address_than_loopback_fails_closed(tmp_path, keys):
    def check(*settings, status):
        return run("peakd", "check", settings=settings, status=status).stderr

    for setting in ["listen.requests=tcp://0.0.0.0:7471", "listen.events=tcp://*:7472", "listen.http=0.0.0.0:7473",
                    "listen.requests=tcp://127.example:7471"]:
        assert "security.open=true" in check(setting, status=2)
        assert "whoever can reach" in check(setting, "security.open=true", status=0)
    with_keys = f"security.keys={keys}"
    check("listen.requests=tcp://0.0.0.0:7471", with_keys, status=0)
    assert "http.certificate" in check("listen.http=0.0.0.0:7473", with_keys, status=2)
    check("listen.http=0.0.0.0:7473", with_keys, "http.proxied=true", status=0)
    assert "unencrypted" in check("listen.http=0.0.0.0:7473", with_keys, "security.open=true", status=0)
    assert "peakd keys" in check(f"security.keys={tmp_path / 'absent'}", status=2)
    (keys / "server.key_secret").chmod(0o644)
    assert "chmod" in run("peakd", "serve", "--data", tmp_path / "data", settings=[with_keys], status=2).stderr


def test_no_key_an_unknown_key_and_too_few_rights_are_refused(tmp_path, guarded, keys):
    spot = write_list(tmp_path / "spot.txt", [1000, 2000])
    run("peakd", "keys", "--out", keys, "stranger:all")  # The daemon has not read it.
    run("peakd", "keys", "--out", tmp_path / "foreign", "other:all")
    for key, words in [(None, "without a key"), (keys / "issued" / "stranger.key_secret", "refuses this key"),
                       (tmp_path / "foreign" / "issued" / "other.key_secret", "refuses this key")]:
        done = ctl(guarded, key, "push", "--study", "s", spot)
        assert done.returncode == 1 and words in done.stderr
    assert guarded.status()["studies"] == [] and guarded.status()["denied"] > 0

    study = ["--study", "s"]
    commands = {"pc": [["push", *study, spot]],
                "reader": [["snapshot", *study, "--out", tmp_path / "out"], ["events", "--no-follow"],
                           ["peaks", *study, "spot.txt"]],
                "keeper": [["exclude", *study, "spot.txt"], ["backup", "--out", tmp_path / "backup"], ["verify"],
                           ["reprocess", *study], ["reload"]]}
    for owner, allowed in commands.items():
        for words in allowed:
            for name in commands:
                done = ctl(guarded, keys / "issued" / f"{name}.key_secret", *words)
                assert done.returncode == (name != owner) == ("lacks the right" in done.stderr)
            guarded.ctl("wait")
    clients = {event["type"]: event.get("client") for event in guarded.events()}
    for change in ["spectrum.excluded", "store.backup", "store.verified", "study.reprocessing", "config.reloaded"]:
        assert clients[change] == "keeper"
    assert ctl(guarded, keys / "issued" / "stranger.key_secret", "status").returncode == 0


def test_events_reach_only_readers_and_stop_when_a_key_is_withdrawn(guarded, keys):
    with zmq.Context() as context:
        names = [None, "pc", "reader", "owner"]
        plain, pusher, reader, owner = sockets = [
            subscriber(context, guarded, keys, name and keys / "issued" / f"{name}.key_secret") for name in names]
        heartbeats(reader, 3)
        (keys / "clients" / "reader.key").unlink()
        guarded.ctl("reload")
        until(lambda: not (owner.poll(0) and owner.recv_multipart()))
        heartbeats(owner, 5)
        until(lambda: not (reader.poll(0) and reader.recv_multipart()))
        heartbeats(owner, 5)
        assert not plain.poll(0) and not pusher.poll(0) and not reader.poll(0)
        for socket in sockets:
            socket.close()


def test_a_reload_that_shuts_clients_out_says_so_and_a_signal_mends_it(guarded, keys):
    (keys / "clients").rename(keys / "away")
    assert "SIGHUP" in guarded.ctl("reload", status=2).stderr
    guarded.ctl("status", status=1)
    (keys / "away").rename(keys / "clients")
    guarded.process.send_signal(signal.SIGHUP)
    until(lambda: guarded.ctl("status", status=None).returncode == 0)


def test_http_needs_the_token_and_can_be_encrypted(tmp_path, serve, keys):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=peakd", "-addext",
                    "subjectAltName=IP:127.0.0.1", "-keyout", tmp_path / "key.pem", "-out", tmp_path / "cert.pem"],
                   check=True, capture_output=True)
    daemon = serve(settings=[f"security.keys={keys}", f"http.certificate={tmp_path / 'cert.pem'}",
                             f"http.private_key={tmp_path / 'key.pem'}"])
    assert daemon.url.startswith("https://")
    token = (keys / "http.token").read_text().strip()
    trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")

    def status(path, authorization):
        request = urllib.request.Request(daemon.url + path, headers={"Authorization": authorization})
        try:
            with urllib.request.urlopen(request, context=trust) as reply:
                return reply.status
        except urllib.error.HTTPError as error:
            return error.code

    for path in ["", "api/status", "api/events", "metrics", "healthz"]:
        for wrong in ["", "Bearer", "Bearer " + token[:-1], "Bearer " + token + "0", "Basic " + token, "Basic Og=="]:
            assert status(path, wrong) == 401
        assert status(path, "Bearer " + token) == 200
        assert status(path, "Basic " + base64.b64encode(f"anyone:{token}".encode()).decode()) == 200


def test_names_choose_no_path_and_secrets_stay_out_of_logs_and_manifests(tmp_path, guarded, keys):
    write_list(tmp_path / "masses.txt", [1000, 2000])
    study = "../../escaped"
    guarded.ctl("push", "--study", study, tmp_path / "masses.txt")
    snapshot = guarded.snapshot(study)
    assert not list(tmp_path.rglob("escaped*"))
    answers = {guarded.ctl("reprocess", "--study", study, "--set", f"calibration.masses={tmp_path / name}",
                           status=2).stderr.split("' ")[-1] for name in ("masses.txt", "absent.txt")}
    assert len(answers) == 1
    shown = guarded.log() + (snapshot.path / "manifest.json").read_text() + str([guarded.events(), guarded.status()])
    for path in keys.rglob("*.key_secret"):
        assert zmq.auth.load_certificate(path)[1].decode() not in shown
        assert path.stat().st_mode & 0o007 == 0
    assert (keys / "http.token").read_text().strip() not in shown
    assert "has a key already" in run("peakd", "keys", "--out", keys, "pc:all", status=2).stderr
    assert "NAME:RIGHTS" in run("peakd", "keys", "--out", keys, "../pc:all", status=2).stderr
