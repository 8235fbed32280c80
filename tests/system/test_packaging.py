"""The Debian package and `cmake --install`, in temporary folders. The machine's own installation is not touched."""
import os
import re
import shlex
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

import harness
from harness import BUILD, ROOT, batch, run, simulate, until

PROGRAMS = ["peakd", "peakctl", "peaksim", "peakd-slurm"]
UNITS = ["peakd.service", "peakd-backup.service", "peakd-backup.timer"]


def call(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def require(program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed; run deploy/bootstrap test")


@pytest.fixture(scope="module")
def build():
    if not (BUILD / "cmake_install.cmake").exists():
        pytest.skip("PEAKD_BUILD is not a CMake build folder")
    return BUILD


@pytest.fixture(scope="module")
def root(build, tmp_path_factory):
    """The unpacked package, with its control files in DEBIAN/."""
    require("dpkg-shlibdeps")
    folder = tmp_path_factory.mktemp("package")
    package = call(ROOT / "deploy/package", build, folder).stdout.strip()
    call("dpkg-deb", "--raw-extract", package, folder / "root")
    return folder / "root"


@pytest.fixture
def installed(root, monkeypatch, tmp_path):
    """Has the harness run the package's programs, away from the checkout."""
    monkeypatch.setattr(harness, "BUILD", root / "usr")
    monkeypatch.chdir(tmp_path)
    return root


def unit_values(root, unit, key):
    return re.findall(rf"^{key}=(.*)", (root / "lib/systemd/system" / unit).read_text(), re.MULTILINE)


def manual(root, page):
    require("man")
    done = call("man", "--warnings", "--local-file", root / f"usr/share/man/man{page[-1]}/{page}.gz",
                env={**os.environ, "MANWIDTH": "200", "LC_ALL": "C.UTF-8"})
    assert not done.stderr
    return done.stdout


def complete(root, *words):
    script = 'source "$1"; shift; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); "_${1//-/_}"; echo "${COMPREPLY[*]}"'
    done = call("bash", "-c", script, "-", root / "usr/share/bash-completion/completions" / words[0], *words)
    assert not done.stderr
    return done.stdout.split()


def test_the_package_declares_its_needs_and_owns_no_data(root):
    control = (root / "DEBIAN/control").read_text()
    assert re.search(r"^Depends: .*libprotobuf.*libzmq5.*libcurl4", control, re.MULTILINE)
    assert "Recommends: comet-ms, tandem-mass" in control
    assert (root / "DEBIAN/conffiles").read_text() == "/etc/peakd/peakd.toml\n"
    assert sorted(path.name for path in root.iterdir()) == ["DEBIAN", "etc", "lib", "usr"]
    call("md5sum", "--check", "DEBIAN/md5sums", cwd=root)
    for program in ["peakd", "peakctl", "peaksim"]:
        assert not re.search(r"\.symtab|RUNPATH", call("readelf", "-Sd", root / "usr/bin" / program).stdout)


def test_the_packaged_daemon_processes_real_spectra(data, installed, serve, tmp_path):
    daemon = serve("--config", installed / "etc/peakd/peakd.toml", "--watch", data / "tof/species")
    assert Path(f"/proc/{daemon.process.pid}/exe").resolve() == (installed / "usr/bin/peakd").resolve()
    snapshot = daemon.snapshot("species")
    assert list(snapshot.samples.replicates) == [24] * 4
    assert snapshot.values() == batch(tmp_path / "out", data / "tof/species").values()


def test_the_backup_units_commands_make_a_backup_that_restores(installed, serve, tmp_path):
    simulate(tmp_path / "plate")
    daemon = serve("--watch", tmp_path / "plate")
    daemon.ctl("wait")
    for line in unit_values(installed, "peakd-backup.service", "ExecStart") * 2:
        program, *words = (word.replace("/var/backups/peakd", str(tmp_path)) for word in shlex.split(line))
        call(f"{installed}{program}", *words, env={**os.environ, "PEAKD_CONNECT": daemon.endpoint})
    run("peakd", "restore", tmp_path / "latest", "--data", tmp_path / "restored")


def test_the_daemon_tells_the_service_manager_how_it_is(installed, serve, monkeypatch):
    # Not under tmp_path, which may be too long for a socket.
    with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"{folder}/notify")
        manager.settimeout(30)
        monkeypatch.setenv("NOTIFY_SOCKET", f"{folder}/notify")
        monkeypatch.setenv("WATCHDOG_USEC", "400000")
        monkeypatch.delenv("WATCHDOG_PID", raising=False)
        daemon = serve("--config", installed / "etc/peakd/peakd.toml")
        for message in [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]:
            until(lambda: message in manager.recv(4096))
        daemon.process.send_signal(signal.SIGTERM)
        until(lambda: b"STOPPING=1" in manager.recv(4096))
        assert daemon.process.wait(60) == 0


def test_a_wrong_setting_ends_with_the_status_that_prevents_a_restart(installed, tmp_path):
    (status,) = unit_values(installed, "peakd.service", "RestartPreventExitStatus")
    run("peakd", "serve", "--data", tmp_path / "data", settings=["workers=many"], status=int(status))


def test_systemd_accepts_the_units_and_finds_them_confined(root, tmp_path):
    require("systemd-analyze")
    # The units that ours refer to, and the one program from another package.
    system = tmp_path / "system"
    shutil.copytree("/lib/systemd/system", system / "usr/lib/systemd/system", symlinks=True)
    (system / "lib").symlink_to("usr/lib")
    shutil.copytree(root, system, dirs_exist_ok=True)
    (system / "bin").mkdir()
    shutil.copy("/bin/kill", system / "bin")
    done = call("systemd-analyze", "verify", f"--root={system}", *UNITS,
                env={**os.environ, "MANPATH": str(system / "usr/share/man")})
    assert not done.stdout + done.stderr
    for unit in UNITS[:2]:
        call("systemd-analyze", "security", "--offline=true", "--threshold=20", root / "lib/systemd/system" / unit)


def test_the_configuration_is_sound_with_every_example_switched_on(installed, tmp_path):
    text = (installed / "etc/peakd/peakd.toml").read_text()
    text = re.sub(r"^#(?=\S)", "", text, flags=re.MULTILINE)
    (tmp_path / "peakd.toml").write_text(re.sub(r'"/(etc|var|mnt)/', rf'"{tmp_path}/\1/', text))
    (tmp_path / "mnt/ultraflex").mkdir(parents=True)
    (tmp_path / "serum.csv").write_text("file,sample,group\na,a,case\n")
    run("peakd", "keys", "--out", tmp_path / "etc/peakd/keys")
    call("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=localhost",
         "-out", tmp_path / "etc/peakd/dashboard.crt", "-keyout", tmp_path / "etc/peakd/dashboard.key")
    run("peakd", "check", "--config", tmp_path / "peakd.toml")


@pytest.mark.parametrize("program", PROGRAMS)
def test_man_page_and_completion_have_every_command_and_flag(root, program):
    page = manual(root, f"{program}.1")
    usage = call(root / "usr/bin" / program, "--help").stdout
    commands = re.findall(r"^  (\S+)", usage.partition("Subcommands:")[2], re.MULTILINE)
    assert not commands or complete(root, program, "") == commands
    for words in [[], *([command] for command in commands)]:
        usage = call(root / "usr/bin" / program, *words, "--help").stdout
        flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", usage, re.MULTILINE))
        assert flags <= set(complete(root, program, *words, "--"))
        section = re.search(rf"^   {program} {words[0]} .*?(?=^ {{0,3}}\S)", page, re.M | re.S)[0] if words else page
        assert flags - {"--help"} <= set(re.findall(r"--[\w-]+", section))


def test_completion_knows_what_an_option_takes(installed, tmp_path):
    (tmp_path / "plate").mkdir()
    (tmp_path / "plate.csv").touch()
    assert complete(installed, "peakd", "batch", "--out", "pl") == ["plate"]
    assert complete(installed, "peakd", "batch", "--out", "=", "pl") == ["plate"]
    assert sorted(complete(installed, "peakd", "batch", "pl")) == ["plate", "plate.csv"]
    assert complete(installed, "peakd", "batch", "--set", "peaks.sn") == ["peaks.snr"]
    assert complete(installed, "peakctl", "--key", "status", "sn") == ["snapshot"]
    assert complete(installed, "peaksim", "--instrument", "l") == ["linear"]


def test_the_configurations_man_page_has_every_documented_setting(root):
    keys = re.findall(r"^\| `([a-z_.]+)` \|", (ROOT / "docs/settings.md").read_text(), re.MULTILINE)
    terms = re.findall(r"^ {7}(\S+)", manual(root, "peakd.toml.5"), re.MULTILINE)
    assert keys and set(keys) <= set(terms)


def test_an_outside_project_finds_the_client_library_and_talks_to_a_daemon(build, serve, tmp_path):
    call("cmake", "--install", build, "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    for path in prefix.glob("lib*/**/*.cmake"):
        assert str(ROOT) not in path.read_text()
    (tmp_path / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.25)
        project(outside CXX)
        find_package(peakd 0.1 REQUIRED)
        add_executable(outside main.cc)
        target_link_libraries(outside PRIVATE peakd::client)
        """)
    headers = sorted(path.relative_to(prefix / "include/peakd") for path in prefix.glob("include/**/*.h"))
    (tmp_path / "main.cc").write_text("".join(f'#include "{header}"\n' for header in headers) + """
        #include <iostream>
        int main(int, char** argv) {
          peakd::Client client({.endpoint = argv[1]});
          client.Wait();
          peakd::Subscription events(client.options(), 1);
          std::cout << client.Snapshot("plate", argv[2]).samples() << ' '
                    << events.Next(std::chrono::seconds(30)).value().type();
        }
        """)
    call("cmake", "-S", tmp_path, "-B", tmp_path / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    call("cmake", "--build", tmp_path / "build")
    simulate(tmp_path / "plate")
    daemon = serve("--watch", tmp_path / "plate")
    assert call(tmp_path / "build/outside", daemon.endpoint, tmp_path / "out").stdout == "4 daemon.started"
