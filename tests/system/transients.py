"""FT-ICR folders with known lines, made apart from peaksim."""
import numpy as np

SWEEP, LOW, ML1 = 400e3, 100e3, 1.5e8


def write_transient(folder, hz, snr, seed, points=65536, sweep_s=0.012, delay_s=0.003, decay=1.5, told=False,
                    strays=0):
    """`snr` is about that of magnitude mode. A negative `sweep_s` sweeps upwards; None gives random phases,
    which the first `strays` lines have in any case."""
    random = np.random.default_rng([seed, 1])
    hz, time = np.asarray(hz), np.arange(points) / (2 * SWEEP)
    if sweep_s is None:
        turns = random.random(len(hz))
    else:
        start, rate = SWEEP if sweep_s > 0 else LOW, (SWEEP - LOW) / sweep_s
        passing = (start - hz) / rate
        turns = (start + hz) / 2 * passing + hz * (abs(sweep_s) + delay_s - passing) + random.random()
        turns += random.normal(0, 0.01, len(hz))
    turns[:strays] = random.random(strays)
    # Each tone is a product of one within a block and one from block to block.
    steps = 2j * np.pi * hz - decay / time[-1]
    amplitudes = np.asarray(snr) * 1135 / np.sqrt(points) * np.exp(decay / 2 + 2j * np.pi * turns)
    tones = (np.exp(np.outer(time[::256], steps)) * amplitudes) @ np.exp(np.outer(steps, time[:256]))
    (folder / "a.m").mkdir(parents=True)
    (tones.real.ravel() + random.normal(0, 1000, points)).round().astype("<i4").tofile(folder / "fid")
    constants = {"TD": points, "SW_h": SWEEP, "FR_low": LOW, "ML1": ML1, "ML2": 0, "ML3": 0, "AQ_mod": 0}
    if told:
        constants |= {"L_31": 1000, "P_3": abs(sweep_s) * 1000}
    (folder / "a.m/apexAcquisition.method").write_text("<method><paramlist>" + "".join(
        f'<param name="{key}"><value>{value}</value></param>' for key, value in constants.items()) +
        "</paramlist></method>")
    return folder
