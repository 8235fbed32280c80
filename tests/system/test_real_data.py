"""Real instrument files, against the vendors' own output and calculated masses."""
import base64
import random
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest

from harness import batch, peaks, run, table, trace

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


@pytest.mark.parametrize("name", ["W924A", "W924B", "W924C", "W924D"])
def test_the_vendors_clear_seldi_peaks_are_found(data, name):
    path = data / f"seldi/ciphergen-xml/{name}.xml"
    vendor = [(float(peak.findtext("MZ")), float(peak.findtext("signalToNoise")))
              for peak in ElementTree.parse(path).iter("peak")]
    ours = peaks(path)
    found = ppm_to_nearest(ours.mz, [mz for mz, snr in vendor if snr >= 6]) < 3000
    print(f"{name}: {found.sum()} of {len(found)} found; {len(ours)} peaks for the vendor's {len(vendor)}")
    assert found.mean() >= 0.9
    assert len(ours) <= 3 * len(vendor)


def test_two_calibrants_halve_the_error_at_a_third_mass(data):
    def median_error(*settings):
        results = [run("peakd", "peaks", path, settings=settings, status=None)
                   for path in (data / "tables/pmf-peaklists").iterdir()]
        errors = [ppm_to_nearest(table(done.stdout).mz, [1045.5637])[0] for done in results if done.returncode == 0]
        return np.median([error for error in errors if error < 300])

    before, after = median_error(), median_error("calibration.masses=[842.5094,2211.1040]")
    print(f"pmf: {before:.1f} ppm before, {after:.1f} after")
    assert 42 < before < 45 and after < before / 2
