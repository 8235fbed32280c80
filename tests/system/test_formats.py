"""Every format, from files written here by other code than peakd's."""
import gzip
import re
import shutil
import sys

import numpy as np
import pytest

import formats
from formats import DOCUMENTS, HEIGHTS, MZ
from harness import batch, peaks, run, simulate, trace, until, write_list


def refusal(path, *settings):
    return run("peakd", "peaks", path, settings=settings, status=1).stderr


def edit(path, old, new):
    text = path.read_text()
    assert re.search(old, text)
    path.write_text(re.sub(old, new, text))


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_format_is_known_by_its_content_however_it_is_stored(tmp_path, name):
    text = DOCUMENTS[name]
    for data in (text.encode(), gzip.compress(text.encode()), text.encode("utf-16"), ("\n" + text).encode()):
        (tmp_path / "nameless").write_bytes(data)
        found = peaks(tmp_path / "nameless")
        assert np.allclose(found.mz, MZ, atol=1e-5, rtol=0) and np.allclose(found.intensity, HEIGHTS, rtol=2e-4)
        if name in ("compounds", "warp-lc", "text-with-time"):
            assert set(found.rt) == {120}


def test_each_spectrum_of_a_file_stands_and_fails_alone(tmp_path):
    negative = formats.term(1000129)
    (tmp_path / "plate.mzML").write_text(formats.mzml([
        formats.spectrum([1000], [1], terms=negative), formats.spectrum([2000], [1], length=2),
        formats.spectrum([3000], [1], terms=formats.term(1000130)), formats.spectrum([4000], [1], terms=negative)]))
    snapshot = batch(tmp_path / "out", tmp_path / "plate.mzML")
    assert list(snapshot.samples["sample"]) == ["plate#1", "plate#4"]
    assert "1 values where 2 are declared" in snapshot.reason("#2") and "positive" in snapshot.reason("#3")


def test_scans_are_sub_spectra_on_request(tmp_path):
    spot = simulate(tmp_path / "plate", "subspectra", samples=1, options=["--positions", 10])[0]
    scans = [trace(spot / str(number + 1)) for number in range(10)]
    (tmp_path / "spot.mzML").write_text(formats.mzml(
        formats.spectrum(scan.mz, scan.intensity, terms=formats.term(1000016, i + 1)) for i, scan in enumerate(scans)))
    assert "rt" not in peaks(tmp_path / "spot.mzML", "input.scans=separate")
    expected = peaks(spot, "subspectra.from=runs")
    assert np.allclose(peaks(tmp_path / "spot.mzML", "subspectra.from=scans").mz, expected.mz, rtol=1e-6)


@pytest.mark.parametrize("text, cause", [
    (formats.mzml([formats.spectrum(MZ, HEIGHTS, length=10 ** 12)]), "33,554,432"),
    (formats.mzml([formats.spectrum(np.zeros(10 ** 6), [1], compress=True, length=1)]), "more than its declared"),
    ("<mzML>" + "<a>" * 100, "64 elements deep"),
    ('<!DOCTYPE mzML [<!ENTITY a "aaaa">]><mzML>&a;</mzML>', "entity"),
    (DOCUMENTS["mzml-32"][:-30], "stops short"),
    ("", "empty")], ids=range(6))
def test_input_beyond_the_limits_or_cut_short_is_refused(tmp_path, text, cause):
    (tmp_path / "a.mzML").write_text(text)
    assert cause in refusal(tmp_path / "a.mzML")


def test_a_huge_text_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge.txt", "w") as file:
        file.write("1000 1\n" * 50000)
        file.truncate(2 ** 31)
    assert "1,073,741,824 bytes" in refusal(tmp_path / "huge.txt")


def test_a_profile_without_its_zeros_gives_the_same_peaks(tmp_path):
    profile = trace(simulate(tmp_path / "plate", "reflector", samples=1)[0])
    profile["intensity"] = (profile.intensity - profile.intensity.rolling(999, 1, True).median() - 10).clip(0).round()
    profile.to_csv(tmp_path / "whole.csv", index=False)
    profile[profile.intensity > 0].to_csv(tmp_path / "sparse.csv", index=False)
    whole, sparse = (peaks(tmp_path / name).query("snr > 15") for name in ("whole.csv", "sparse.csv"))
    assert len(whole) > 40 and np.mean([np.abs(sparse.mz - mz).min() < 0.01 for mz in whole.mz]) > 0.97
    assert len(peaks(tmp_path / "sparse.csv", "input.kind=peak-list")) == (profile.intensity > 0).sum()


def test_a_list_of_isotope_clusters_is_not_taken_for_a_profile(tmp_path):
    masses = [900 + 23.7 * i + 1.003 * k for i in range(40) for k in range(6)]
    assert len(peaks(write_list(tmp_path / "a.txt", masses))) == len(masses)


@pytest.fixture
def flex(tmp_path):
    return simulate(tmp_path / "plate", samples=1)[0]


def test_every_flex_layout_is_one_acquisition_of_the_right_sample(flex, tmp_path):
    root = tmp_path / "layouts"
    for layout in ("new/0_m19/2/1Ref", "old/0_A1_1SRef", "flat", "image/0_R00X012Y034/1/1SLin", "0.0001/0_E1/1/1SLin",
                   "new/0_m19/2/1500.LIFT/1SRef"):
        shutil.copytree(flex, root / layout)
    (root / "flat/acqu").rename(root / "flat/acqus")
    edit(root / "new/0_m19/2/1500.LIFT/1SRef/acqu", "SPType= 0", "SPType= 2")
    for export in ("flat/Analysis.mzXML", "flat.mzXML", "old/0_A1_1SRef/pdata/1/peaklist.xml", "new/0_m19/2/x.mzXML"):
        (root / export).parent.mkdir(parents=True, exist_ok=True)
        (root / export).write_text(DOCUMENTS["mzxml-32"])
    snapshot = batch(tmp_path / "out", root)
    assert list(snapshot.samples["sample"]) == ["0.0001", "flat", "image", "new", "old"]
    assert len(snapshot.spectra) == 6 and "LIFT" in snapshot.reason("LIFT")


def test_an_untidy_acqu_and_big_endian_samples_give_the_same_masses(flex):
    samples = np.fromfile(flex / "fid", "<i4") - 1000
    samples.tofile(flex / "fid")
    clean = trace(flex)
    assert clean.intensity.min() < 0
    samples.astype(">i4").tofile(flex / "fid")
    edit(flex / "acqu", "BYTORDA= 0", "BYTORDA= 1\n##$HPClUse= \n##$CMT1= <a=b 20°C\nmore>")
    edit(flex / "acqu", r"(?<=\d)\.(?=\d+[ \n])", ",")
    edit(flex / "acqu", r"##\$(SPType|AQOP_m).*\n", "")
    (flex / "acqu").write_bytes((flex / "acqu").read_text().encode("cp1252"))
    assert trace(flex).equals(clean)


def test_sums_beyond_32_bits_do_not_wrap(flex, tmp_path):
    samples = np.fromfile(flex / "fid", "<i4").astype(np.int64)
    small = batch(tmp_path / "small", flex).spectra.tic[0]
    factor = (2 ** 31 - 1) // samples.max()
    (samples * factor).astype("<i4").tofile(flex / "fid")
    assert batch(tmp_path / "large", flex).spectra.tic[0] == pytest.approx(small * factor, rel=1e-3)


@pytest.mark.parametrize("old, new, cause", [
    ("V3.0CTOFCalibrationConstants", "V9.0CTOF7CalibrationConstants", "V9.0CTOF7"),
    (r"(?s)##\$NTBCal.*", "", "##END="),
    ("TD= ", "TD= 99999", "33,554,432")])
def test_an_acqu_that_could_give_wrong_masses_is_refused(flex, old, new, cause):
    edit(flex / "acqu", old, new)
    assert cause in refusal(flex)


def test_fticr_reads_from_acqus_and_ser_and_refuses_narrowband(tmp_path):
    first, second = simulate(tmp_path / "plate", "fticr", samples=1)
    method = first / "peakd.m/apexAcquisition.method"
    values = re.findall(r'name="(\w+)"><value>(.*?)<', method.read_text())
    old = tmp_path / "old.d"
    (old / "0.ser").mkdir(parents=True)
    (old / "acqus").write_text("".join(f"##${key}= {value}\n" for key, value in values))
    (old / "0.ser/ser").write_bytes((first / "fid").read_bytes() + (second / "fid").read_bytes())
    assert batch(tmp_path / "out", old).values()[0] == batch(tmp_path / "plain", first, second).values()[0]
    expected = peaks(first)
    edit(method, "<date>", "<sampledescription>a &lt;< b</sampledescription><date>")
    assert peaks(first).equals(expected)
    edit(method, '"AQ_mod"><value>0', '"AQ_mod"><value>1')
    assert "narrowband" in refusal(first)


def converter(tmp_path, body):
    script = tmp_path / "convert.py"
    script.write_text("import sys, time\n" + body)
    return f"converter.command=[{sys.executable}, {script}, {{input}}, {{output}}]"


def test_closed_formats_go_through_the_converter_with_no_shell(tmp_path):
    raw = tmp_path / "a; touch hacked $(x) {output}.raw"
    raw.write_bytes(b"\x01\xa1" + "Finnigan".encode("utf-16-le") + DOCUMENTS["mzml-32"].encode())
    assert "no converter is configured" in refusal(raw)
    copy = converter(tmp_path, "open(sys.argv[2], 'wb').write(open(sys.argv[1], 'rb').read()[18:])")
    assert list(peaks(raw, copy).mz) == MZ
    assert "no-such-tool cannot be started" in refusal(raw, "converter.command=[no-such-tool, {input}]")
    assert "status 1 (no licence)" in refusal(raw, converter(tmp_path, "sys.exit('no licence')"))
    assert "timed out" in refusal(raw, converter(tmp_path, "time.sleep(600)"), "converter.timeout=200ms")


def test_a_hanging_converter_holds_up_neither_other_files_nor_the_stop(serve, tmp_path):
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "a.raw").write_bytes(b"\x00\x01binary")
    started = tmp_path / "started"
    daemon = serve("--watch", folder, settings=[converter(tmp_path, f"open('{started}', 'w'); time.sleep(600)")])
    until(started.exists)
    write_list(folder / "b.txt", [1000])
    assert until(lambda: daemon.events("spectrum."))[0]["source"] == "b.txt"
    daemon.stop()
