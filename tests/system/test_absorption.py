"""Absorption mode and the fit of overlapping lines, on the real transient and on lines whose truth is known."""
import shutil

import numpy as np
import pytest

from harness import batch, peaks, run, simulate, table, trace
from transients import LOW, ML1, SWEEP, write_transient

ABSORPTION, PLAIN = "transform.mode=absorption", "isotopes.method=none"
HISTONE = "fticr/histonepeptide_ms2_000002.d"


def distances(wanted, found):
    return abs(np.subtract.outer(np.asarray(wanted), np.asarray(found))).min(axis=1)


def test_the_real_transient_has_twice_the_resolving_power_and_keeps_its_peaks(data):
    magnitude, absorption = (peaks(data / HISTONE, *mode) for mode in ([], [ABSORPTION]))
    strongest = magnitude.nlargest(100, "intensity")
    kept = (distances(strongest.mz, absorption.mz) / strongest.mz < 3e-6).mean()
    gains = [(new.mz / new.fwhm).median() / (old.mz / old.fwhm).median()
             for old, new in ((magnitude, absorption), (strongest, absorption.nlargest(100, "intensity")))]
    print(f"resolving power times {gains}; {kept:.0%} kept; {len(magnitude)} and {len(absorption)} peaks")
    assert min(gains) >= 1.8 and kept >= 0.97
    ions = table(data / "fticr/histone-ions.tsv")
    found = peaks(data / HISTONE, ABSORPTION, f"calibration.masses={data / 'fticr/histone-ions.tsv'}")
    matched = found.iloc[[(found.mz - mz).abs().argmin() for mz in ions.mz]]
    assert list(matched.charge) == [int(name.split()[-1][:-1]) for name in ions.ion] and set(matched.isotope) == {0}
    rms = 1e6 * np.sqrt(np.mean((matched.mz.values / ions.mz - 1) ** 2))
    print(f"{rms:.2f} ppm rms")
    assert rms < 0.6


def test_lines_planted_beside_the_real_ones_are_parted_in_their_own_shape(data, tmp_path):
    """A copy of the transient, half as strong and 1.3 bins higher, gives each peak a neighbour without an apex."""
    planted = shutil.copytree(data / HISTONE, tmp_path / "planted.d", copy_function=shutil.copyfile)
    samples = np.fromfile(planted / "fid", "<i4")
    size = len(samples)
    spectrum = np.fft.fft(samples, 2 * size)
    # The tallest peaks stay as they are, to show the shape.
    spectrum[size:] = spectrum[int(0.39 * size):int(0.43 * size)] = 0
    copy = np.fft.ifft(spectrum)[:size] * np.exp(2j * np.pi * 1.3 * np.arange(size) / size)
    (samples + copy.real).astype("<i4").tofile(planted / "fid")
    lines = peaks(data / HISTONE, PLAIN).query("mz > 525 and snr > 100").mz
    step = lines ** 2 / 1.08327e8 * 1.3 * 2 * 535714.29 / size
    found = peaks(planted, PLAIN).mz
    parted = ((distances(lines, found) < step / 4) & (distances(lines - step, found) < step / 4)).mean()
    print(f"{parted:.0%} of {len(lines)} parted")
    assert parted > 0.7


def score(folder, hz, mode, points=65536):
    """Which lines are found within a quarter of a bin, and how many peaks are more than half a bin from any."""
    found = ML1 / peaks(folder, PLAIN, *mode).mz.values
    per_bin = 2 * SWEEP / points
    return distances(hz, found) < per_bin / 4, (distances(found, hz) > per_bin / 2).sum()


@pytest.mark.parametrize("points", [32768, 262144])
def test_doublets_are_parted_and_strong_peaks_have_no_false_neighbours(tmp_path, points):
    parted, false = np.zeros(2), np.zeros(2)
    for seed in range(4):
        random = np.random.default_rng(seed)
        places = random.permutation(np.linspace(LOW + 5e3, SWEEP - 5e3, 80)) + random.uniform(-1e3, 1e3, 80)
        hz = np.r_[places, places[:30] + 1.5 * 2 * SWEEP / points]
        snr = np.r_[[15] * 30, np.geomspace(10, 20000, 50), [15] * 30]
        folder = write_transient(tmp_path / f"{seed}.d", hz, snr, seed, points)
        for i, mode in enumerate(([], [ABSORPTION])):
            found, wrong = score(folder, hz, mode, points)
            parted[i] += (found[:30] & found[80:]).sum()
            false[i] += wrong
            assert found[45:80].all()
    print(f"of 120 doublets {parted}; false peaks {false}")
    assert parted[1] > max(parted[0], 100) and false[1] <= false[0]


@pytest.mark.parametrize("told", [False, True])
def test_transients_of_thirty_peaks_are_phased_and_random_phases_are_refused(tmp_path, told):
    truths = {}
    for seed in range(50):
        random = np.random.default_rng(seed)
        # Isotope clusters, or lone lines.
        mz = random.uniform(380, 1490, 30 if seed % 2 else 10)
        hz = truths[f"{seed}.d"] = ML1 / (mz if seed % 2 else np.add.outer(mz, [0, 1.003, 2.006]).ravel())
        sweep_s = None if seed >= 40 else random.choice([-1, 1]) * random.uniform(0.005, 0.03)
        write_transient(tmp_path / f"in/{seed}.d", hz, np.exp(random.uniform(np.log(10), np.log(300), 30)), seed,
                        sweep_s=sweep_s, delay_s=random.uniform(0.001, 0.005), told=told and seed < 40)
    spectra = batch(tmp_path / "out", tmp_path / "in", settings=[ABSORPTION]).spectra.set_index("source")
    swept, scrambled = spectra.loc[list(truths)[:40]], spectra.loc[list(truths)[40:]]
    phased = swept[swept.state == "accepted"]
    print(f"{len(phased)} of 40 phased, with a fit of {phased.phase_fit.min():.2f} or more")
    assert len(phased) >= 38 and (phased.phase_fit > 0.85).all()
    assert (scrambled.state == "rejected").all() and scrambled.reason.str.contains("cannot be phased").all()
    assert np.mean([score(tmp_path / "in" / name, truths[name], [ABSORPTION])[0] for name in phased.index[:10]]) > 0.95


def test_interference_stays_in_its_place_and_neighbours_make_no_false_peaks(tmp_path):
    for seed in range(4):
        random = np.random.default_rng(seed)
        places = random.permutation(np.linspace(LOW + 5e3, SWEEP - 5e3, 100)) + random.uniform(-1e3, 1e3, 100)
        hz = np.r_[places, places[60:] + 2.7 * 2 * SWEEP / 65536]
        folder = write_transient(tmp_path / f"{seed}.d", hz, [600] * 100 + [90] * 40, seed, strays=10)
        found, false = score(folder, hz, [ABSORPTION])
        assert found[:100].all() and found.mean() > 0.95 and false <= 1


def test_a_transient_that_is_short_beside_its_sweep_is_refused(tmp_path):
    folder = write_transient(tmp_path / "a.d", np.linspace(LOW + 5e3, SWEEP - 5e3, 60) + np.arange(60) ** 3 % 999,
                             100, 1, points=8192, sweep_s=0.03)
    assert "too short beside its sweep" in run("peakd", "peaks", folder, settings=[ABSORPTION]).stderr


def test_a_plate_goes_through_in_absorption_mode_and_is_not_merged_with_magnitudes(tmp_path):
    spots = simulate(tmp_path / "plate", "fticr", peptides=40)
    settings = [ABSORPTION, "calibration.masses=actin"]
    snapshot = batch(tmp_path / "out", tmp_path / "plate", settings=settings)
    assert (snapshot.spectra.state == "accepted").all() and (snapshot.spectra.phase_fit > 0.9).all()
    assert snapshot.intensity.notna().all(axis=None)
    profile, tallest = trace(spots[0], ABSORPTION), peaks(spots[0], ABSORPTION).nlargest(1, "intensity").iloc[0]
    # An apex lies between the points.
    assert profile.intensity.max() == pytest.approx(tallest.intensity, rel=0.15)
    assert profile.intensity.min() > -0.1 * tallest.intensity
    for name, mode in (("a", settings), ("m", settings[1:])):
        run("peakd", "batch", spots[name == "a"], "--store", tmp_path / name, settings=mode)
    refused = run("peakd", "merge", tmp_path / "a", tmp_path / "m", "--out", tmp_path / "x", status=None)
    assert refused.returncode != 0 and "transform.mode" in refused.stderr
