"""Real instrument files, against the vendors' own output and calculated masses."""
import base64
import random
import re
import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, batch, peaks, run, table, trace

HISTONE = "fticr/histonepeptide_ms2_000002.d"


def ppm_to_nearest(measured, expected):
    measured, expected = np.asarray(measured), np.asarray(expected)
    after = np.clip(np.searchsorted(measured, expected), 1, len(measured) - 1)
    return np.minimum(abs(measured[after] - expected), abs(measured[after - 1] - expected)) / expected * 1e6


def test_the_strongest_histone_peaks_are_where_they_should_be(data):
    strongest = peaks(data / HISTONE).nlargest(4, "intensity").sort_values("mz")
    assert ppm_to_nearest(strongest.mz, [487.11548, 489.45147, 491.78748, 494.12347]).max() < 0.5


def test_all_histone_ions_are_monoisotopic_with_their_charge(data):
    ions = table(data / "fticr/histone-ions.tsv")
    found = peaks(data / HISTONE, f"calibration.masses={data / 'fticr/histone-ions.tsv'}")
    matched = found.iloc[[(found.mz - mz).abs().argmin() for mz in ions.mz]]
    assert list(matched.charge) == [int(name.split()[-1][:-1]) for name in ions.ion]
    assert set(matched.isotope) == {0}
    rms = np.sqrt(np.mean(ppm_to_nearest(found.mz, ions.mz) ** 2))
    print(f"histone: {rms:.3f} ppm rms")
    assert rms < 0.6


@pytest.mark.parametrize("fid, export, low, high", [
    ("gibb-examples/2010_05_19_Gibb_C8_A1/0_A1", "gibb-examples/mzXML-of-A1/A1-0_A1.mzXML", 0, np.inf),
    ("gibb-examples/hpc/fid", "gibb-examples/hpc/mzXML/hpc.mzXML", 736.51, 3698.6),
    ("bobcat-reflector", "bobcat-reflector/BobCAT/0_E7/1/1Ref/Analysis.mzXML", 0, np.inf)])
def test_the_tof_axis_matches_the_vendors_export(data, fid, export, low, high):
    encoded = ElementTree.parse(data / "tof" / export).find(".//{*}peaks").text
    vendor = np.frombuffer(base64.b64decode(encoded), ">f4").reshape(-1, 2).astype(float)
    ours = trace(data / "tof" / fid)
    ours = ours[ours.intensity != 0]
    assert list(ours.intensity) == list(vendor[:, 1])
    errors = abs(ours.mz.values / vendor[:, 0] - 1)[(vendor[:, 0] > low) & (vendor[:, 0] < high)] * 1e6
    print(f"{fid}: {errors.max():.3f} ppm at most")
    assert errors.max() < 0.1


def test_species_give_the_same_matrices_by_every_route(data, serve, tmp_path):
    species = data / "tof/species"
    runs = sorted(species.glob("*/*/*"))
    random.Random(1).shuffle(runs)
    daemon = serve("--watch", species)
    daemon.ctl("push", "--study", "pushed", *runs)
    expected = batch(tmp_path / "out", species)
    assert list(expected.samples.replicates) == [24] * 4
    assert daemon.snapshot("species").values() == expected.values()
    assert daemon.snapshot("pushed").values() == expected.values()


def test_every_spot_correlates_best_with_its_own_species(data, tmp_path):
    spots = sorted((data / "tof/species").glob("*/*"))
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,sample,group\n" + "".join(
        f"{spot.parent.name}/{spot.name},{spot.parent.name}-{spot.name},{spot.parent.name}\n" for spot in spots))
    snapshot = batch(tmp_path / "out", data / "tof/species", "--samples", sheet)
    correlation = np.corrcoef(snapshot.intensity.set_index("sample").values) - 2 * np.eye(32)
    groups = snapshot.samples.group.values
    assert list(groups[correlation.argmax(axis=1)]) == list(groups)


def test_the_vendors_clear_seldi_peaks_are_found(data):
    total = 0
    for path in sorted((data / "seldi/ciphergen-xml").iterdir()):
        vendor = [(float(peak.findtext("MZ")), float(peak.findtext("signalToNoise")))
                  for peak in ElementTree.parse(path).iter("peak")]
        ours = peaks(path)
        found = ppm_to_nearest(ours.mz, [mz for mz, snr in vendor if snr >= 6]) < 3000
        print(f"{path.stem}: {found.sum()} of {len(found)} found; {len(ours)} peaks for the vendor's {len(vendor)}")
        assert found.mean() >= 0.9
        assert len(ours) <= 3 * len(vendor)
        total += found.sum()
    assert total >= 58


def test_two_calibrants_halve_the_error_at_a_third_mass(data):
    def median_error(*settings):
        results = [run("peakd", "peaks", path, settings=settings, status=None)
                   for path in (data / "tables/pmf-peaklists").iterdir()]
        errors = [ppm_to_nearest(table(done.stdout).mz, [1045.5637])[0] for done in results if done.returncode == 0]
        return np.median([error for error in errors if error < 300])

    before, after = median_error(), median_error("calibration.masses=[842.5094,2211.1040]")
    print(f"pmf: {before:.1f} ppm before, {after:.1f} after")
    assert 42 < before < 45 and after < before / 2


@pytest.mark.parametrize("name", ["W924A", "W924B", "W924C", "W924D"])
def test_ciphergen_axes_match_the_text_exports(data, name):
    ours, vendor = trace(data / f"seldi/ciphergen-xml/{name}.xml"), table(data / f"seldi/ciphergen-text/{name}.txt")
    errors = abs(ours.mz / vendor.MZ - 1)[vendor.MZ > 1000] * 1e6
    print(f"{name}: {errors.max():.1f} ppm at most")
    assert errors.max() < 10 and list(ours.intensity) == list(vendor.Intensity)


def test_the_export_without_zeros_gives_the_fids_strong_peaks(data):
    from_fid = peaks(data / "tof/gibb-examples/hpc/fid").query("snr > 30")
    assert ppm_to_nearest(peaks(data / "tof/gibb-examples/hpc/mzXML/hpc.mzXML").mz, from_fid.mz).max() < 5


def test_every_acquisition_is_read_but_for_methods_without_a_transient(data, tmp_path):
    spectra = batch(tmp_path / "out", data).spectra
    failed = spectra[spectra.state == "failed"]
    assert list(failed.source.str.startswith("fticr/methods-only/")) == [True] * 5
    assert failed.reason.str.contains("no fid or ser").all()
    kinds = dict(zip(spectra.source, spectra.kind))
    for part, kind in (("pmf-peaklists", "peak-list"), ("fiedler2009-subset", "profile"), ("seldi", "profile"),
                       ("zooms-collagen", "profile"), ("Analysis.mzXML", "peak-list"), ("hpc.mzXML", "profile")):
        assert {found for source, found in kinds.items() if part in source} == {kind}


def test_all_six_method_files_give_their_own_mass_limits(data, tmp_path):
    methods = sorted((data / "fticr/methods-only").glob("*/*.m/apexAcquisition.method"))
    assert len(methods) == 6
    for index, method in enumerate(methods):
        text = method.read_text(errors="replace")
        value = {key: float(re.search(rf'(?:name="{key}">|<name>{key}</name>)\s*<value>(.*?)<', text)[1])
                 for key in ("TD", "MW_low", "MW_high")}
        folder = tmp_path / f"{index}.d"
        (folder / "m.m").mkdir(parents=True)
        # A short transient spans the same frequencies.
        (folder / "m.m" / method.name).write_text(
            re.sub(rf"(TD(?:\"|</name)>\s*<value>){value['TD']:.0f}", r"\g<1>65536", text))
        np.arange(65536, dtype="<i4").tofile(folder / "fid")
        mz = trace(folder).mz
        assert mz.min() == pytest.approx(value["MW_low"], rel=5e-5)
        assert mz.max() == pytest.approx(value["MW_high"], rel=5e-4)


def test_the_openms_examples_are_read_or_refused_for_what_they_are(tmp_path):
    examples = Path("/usr/share/doc/openms/examples")
    if not (BUILD / "openms").is_dir() and not examples.is_dir():
        pytest.skip("openms-doc is not here; deploy/bootstrap test fetches it")
    files = sorted((examples if examples.is_dir() else BUILD / "openms").rglob("*.mzML"))
    spectra = batch(tmp_path / "out", *files).spectra
    assert len(spectra) == len(files) > 25
    for source, state, reason, kind in zip(spectra.source, spectra.state, spectra.reason, spectra.kind):
        if source.startswith(("BSA", "LCMS")):
            assert state != "failed" and kind == "lc-ms", reason
        elif source.startswith(("Ecoli_MS2", "Spyogenes")):
            assert "no MS1 spectrum" in reason or "no mass spectra" in reason
        else:
            assert state != "failed", reason
