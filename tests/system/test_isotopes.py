"""Which peaks are dropped as isotopes: in lists made from formulas, and in real spectra that are not of peptides."""
import numpy as np
import pandas as pd
import pytest

from harness import peaks

# The mass and share of each isotope, by nominal distance from the lightest.
ELEMENTS = {
    "C": [(12, .9893), (13.0033548, .0107)],
    "H": [(1.0078250, .999885), (2.0141018, .000115)],
    "N": [(14.0030740, .99636), (15.0001089, .00364)],
    "O": [(15.9949146, .99757), (16.9991317, .00038), (17.9991610, .00205)],
    "P": [(30.9737616, 1)],
    "S": [(31.9720710, .9499), (32.9714588, .0075), (33.9678669, .0425)]}

FAMILIES = {
    "phospholipids": [dict(C=c, H=2 * c + 1 - 2 * d, N=1, O=8, P=1) for c in range(36, 50, 2) for d in range(5)],
    "fats": [dict(C=c, H=2 * c - 4 - 2 * d, O=6) for c in range(45, 63, 2) for d in range(4)],
    "glycans": [dict(C=6 * h + 8 * n, H=10 * h + 13 * n + 3, N=n, O=5 * (h + n) + 1)
                for h in range(3, 10) for n in range(2, 7)],
    "metabolites": [dict(C=27, H=45), dict(C=40, H=57), dict(C=24, H=13), dict(C=10, H=17, N=5, O=13, P=3),
                    dict(C=6, H=14, O=12, P=2), dict(C=21, H=28, N=7, O=14, P=2), dict(C=18, H=35, O=2),
                    dict(C=12, H=23, O=11), dict(C=10, H=18, N=3, O=6, S=1), dict(C=33, H=37, N=4, O=6)],
    "peptides": [dict(C=round(4.94 * n), H=round(7.8 * n), N=round(1.36 * n) + n % 3 - 1, O=round(1.48 * n),
                      S=int(n % 4 == 0)) for n in range(7, 36)]}


def pattern(formula):
    """The m/z and height of the unresolved isotope peaks of a singly charged ion. The tallest is 1."""
    shares, moments = np.ones(1), np.zeros(1)
    for element, count in formula.items():
        mass, share = np.array(ELEMENTS[element]).T
        for _ in range(count):
            moments = (np.convolve(moments, share) + np.convolve(shares, mass * share))[:10]
            shares = np.convolve(shares, share)[:10]
    return moments / shares, shares / shares.max()


def measured(formulas, error_ppm, seed):
    """A list of these ions over a thirtyfold range, with 5% scatter in height. `own` is the monoisotopic share."""
    random = np.random.default_rng(seed)
    rows = []
    for formula in formulas:
        masses, shares = pattern(formula)
        heights = shares * 1000 * 30 ** random.random()
        rows += [(mz, height, height * (k == 0)) for k, (mz, height) in enumerate(zip(masses, heights))]
    lines = pd.DataFrame(rows, columns=["mz", "height", "own"]).sort_values("mz")
    lines["moment"] = lines.mz * lines.height
    merged = lines.groupby((lines.mz.diff() > lines.mz * error_ppm * 20e-6).cumsum()).sum()
    merged["mz"] = merged.moment / merged.height * random.normal(1, error_ppm * 1e-6, len(merged))
    merged["own"] /= merged.height
    merged["height"] *= random.normal(1, .05, len(merged))
    return merged[merged.height > 100].reset_index(drop=True)


def labels(tmp_path, rows, *settings):
    path = tmp_path / "list.csv"
    path.write_text("m/z,intensity\n" + "".join(f"{mz:.6f},{height:.1f}\n" for mz, height in sorted(rows)))
    return peaks(path, "input.kind=peak-list", *settings).isotope.values


@pytest.mark.parametrize("error_ppm", [0.2, 5])
@pytest.mark.parametrize("family", FAMILIES)
def test_compounds_of_any_class_are_kept_and_their_isotopes_dropped(tmp_path, family, error_ppm):
    kept, dropped = [], []
    for seed in range(4):
        truth = measured(FAMILIES[family], error_ppm, seed)
        isotope = labels(tmp_path, zip(truth.mz, truth.height))
        kept += list(isotope[truth.own > .7] == 0)
        dropped += list(isotope[truth.own == 0] > 0)
    print(f"{family}, {error_ppm} ppm: {np.mean(kept):.1%} kept, {np.mean(dropped):.1%} of isotopes dropped")
    assert np.mean(kept) > .98 and np.mean(dropped) > .95


MARKER = [(1199.6, 1000), (1200.62, 1600)]


def test_a_peak_far_above_an_isotopes_height_is_a_compound(tmp_path):
    assert list(labels(tmp_path, MARKER)) == [0, 0]
    clusters = [(900 + 50 * i + 1.003 * k, height) for i in range(6) for k, height in enumerate([3000, 1700, 550])]
    assert list(labels(tmp_path, clusters + [(1199.6, 1000), (1200.603, 1600)])) == [0, 1, 2] * 6 + [0, 0]


ORGANIC_MATTER = [(488.0471, 19e6), (489.0522, 12e6)] + [
    peak for i in range(12) for peak in [(404.1 + 14.01565 * i, 20e6), (405.10335 + 14.01565 * i, 4.6e6 + 15e4 * i)]]


@pytest.mark.parametrize("height", [12e6, 5e6])
def test_a_peak_off_the_spacing_at_the_lists_accuracy_is_a_compound(tmp_path, height):
    rows = [(mz, height if mz == 489.0522 else own) for mz, own in ORGANIC_MATTER]
    assert list(labels(tmp_path, rows)) == [0, 1] * 6 + [0, 0, 0, 1] + [0, 1] * 5


def test_the_averagine_method_takes_any_peak_near_its_place(tmp_path):
    assert list(labels(tmp_path, MARKER, "isotopes.method=averagine")) == [0, 1]
    assert list(labels(tmp_path, ORGANIC_MATTER, "isotopes.method=averagine")) == [0, 1] * 6 + [0, 0, 1, 1] + [0, 1] * 5


def test_masses_rounded_to_two_decimals_still_show_their_isotopes(tmp_path):
    truth = measured(FAMILIES["peptides"], 1, seed=1)
    assert list(labels(tmp_path, zip(truth.mz.round(2), truth.height)) == 0) == list(truth.own > 0)


def test_fulvic_acid_keeps_its_compounds_and_loses_its_isotopologues(data):
    path = data / "fticr/mass-lists/Auto_SRFA_QC.csv"
    assigned = pd.read_csv(path).sort_values("m/z")
    dropped = peaks(path).isotope.values > 0
    compounds, isotopologues = (dropped[assigned["Is Isotopologue"] == flag] for flag in (0, 1))
    print(f"dropped: {compounds.sum()} of {len(compounds)} compounds, {isotopologues.sum()} of {len(isotopologues)}")
    assert compounds.mean() <= .005 and isotopologues.mean() > .98


def test_the_sheep_marker_survives_beside_its_lighter_neighbour(data):
    lists = sorted((data / "tables/zooms-sheep").glob("*.csv"))
    markers = pd.concat(peaks(path, "input.kind=peak-list").query("1180.5 < mz < 1180.72") for path in lists)
    assert list(markers.isotope) == [0] * 57


def test_lipids_one_double_bond_apart_are_told_from_isotopes(data):
    found = peaks(data / "tables/cell-lipids/c01_r1.txt.gz")

    def isotopes(*masses):
        return [found.isotope[(found.mz - mz).abs().idxmin()] for mz in masses]

    # Phosphatidylcholines: 34:1 with sodium, then 36:3, 36:2 and 36:1, each on the second isotope of the one before.
    assert isotopes(782.6, 784.6, 786.6, 788.6) == [0] * 4
    assert isotopes(783.6, 785.6, 787.6, 789.6) == [1] * 4
    # Second isotopes with nothing under them; potassium raises the last.
    assert isotopes(727.6, 762.6, 800.6) == [2] * 3
