"""The commands that need no daemon."""
import json
import re

import numpy as np

from harness import ROOT, batch, peaks, run, simulate, write_list


def test_check_names_every_fault(tmp_path):
    config = tmp_path / "peakd.toml"
    config.write_text('[peaks]\nsnrr = 4\n[matrix]\ntolerance = 3\n[[watch]]\npath = "gone"\n'
                      '[studies.b]\ncalibration.masses = "actn"\n')
    faults = run("peakd", "check", "--config", config, status=2).stderr
    for part in ("did you mean peaks.snr", "matrix.tolerance: '3'", str(tmp_path / "gone"), "studies.b.calibration"):
        assert part in faults


def test_the_example_configuration_has_no_wrong_setting():
    faults = run("peakd", "check", "--config", ROOT / "deploy" / "peakd.toml", status=None).stderr
    assert "sound" in faults or "has 1 fault(s)" in faults and "data:" in faults


def test_wrong_calls_exit_2(tmp_path):
    path = write_list(tmp_path / "a.txt", [1000])
    run("peakd", status=2)
    run("peakd", "batch", path, status=2)
    run("peakd", "serve", status=2)
    run("peakd", "serve", "--data", tmp_path / "d", "--watch", tmp_path, status=2)
    run("peakd", "peaks", path, settings=["calibration.masses=[842,5094,2211,104]"], status=2)
    assert "no such file" in run("peakd", "peaks", tmp_path / "b.txt", status=1).stderr


def test_batch_fails_only_if_nothing_could_be_used(tmp_path):
    good = write_list(tmp_path / "good.txt", [1000])
    assert "missing" in batch(tmp_path / "out", good, tmp_path / "gone.txt").reason("gone")
    run("peakd", "batch", tmp_path / "gone.txt", "--out", tmp_path / "out", status=1)


def test_an_uncalibrated_list_is_not_printed(tmp_path):
    done = run("peakd", "peaks", write_list(tmp_path / "a.txt", [842.5]), settings=["calibration.masses=trypsin"],
               status=1)
    assert done.stdout == "" and "1 of 4 calibrants" in done.stderr


def test_the_manifest_and_the_manual_list_the_same_settings(tmp_path):
    settings = batch(tmp_path / "out", write_list(tmp_path / "a.txt", [1000])).manifest["settings"]
    documented = re.findall(r"^\| `([a-z_.]+)` \|", (ROOT / "docs" / "settings.md").read_text(), re.M)
    assert sorted(documented) == sorted(settings)


def test_the_list_of_settings_has_the_defaults_of_the_manual():
    documented = re.findall(r"^\| `([a-z_.]+)` \| *`?(.*?)`? *\|", (ROOT / "docs" / "settings.md").read_text(), re.M)
    rows = [line.split("\t") for line in run("peakd", "settings").stdout.splitlines()[1:]]
    assert {row[0]: row[2] for row in rows} == {key: default or "NA" for key, default in documented}


def test_the_2006_preset_applies_its_rules_and_reports_them(tmp_path):
    folders = simulate(tmp_path / "plate", "reflector", replicates=4)
    (folders[0] / "fid").write_bytes(bytes((folders[0] / "fid").stat().st_size))
    snapshot = batch(tmp_path / "out", tmp_path / "plate", "--samples", tmp_path / "plate" / "samples.tsv",
                     settings=["preset=titulaer2006", "calibration.masses=trypsin", "peaks.quantile=0.99"])
    control = snapshot.quality.set_index("group").loc["control"]
    assert (control.samples, control.in_matrix, control.too_few_replicates, control["empty"]) == (2, 1, 1, 1)
    counts = snapshot.counts.set_index("sample")
    assert (snapshot.presence.set_index("sample") == (counts >= 2)).all().all()
    assert ((snapshot.intensity.set_index("sample") == 0) == (counts == 0)).all().all()
    assert snapshot.calibrants.after_ppm.abs().max() < 50


def test_new_samples_get_the_columns_of_an_earlier_snapshot(tmp_path):
    first = batch(tmp_path / "first", write_list(tmp_path / "a.txt", [1000, 2000]))
    later = batch(tmp_path / "later", write_list(tmp_path / "b.txt", [500, 2000.01]),
                  settings=[f"matrix.features={first.path / 'features.tsv'}"])
    assert list(later.counts.columns) == list(first.counts.columns)
    assert list(later.counts.iloc[0]) == ["b", 0, 1]
    assert list(later.unassigned.mz) == [500]


def test_rare_features_are_left_out_on_request(tmp_path):
    for i in range(10):
        write_list(tmp_path / "in" / f"{i}.txt", [1000] + [2000] * (i < 3) + [3000] * (i < 2))
    assert list(batch(tmp_path / "out", tmp_path / "in", settings=["matrix.min_share=0.3"]).features.samples) == [10, 3]


def test_a_file_can_be_the_reference_to_align_to(tmp_path):
    masses = np.array([900, 1200, 1700, 2300, 3000])
    reference = write_list(tmp_path / "reference.txt", masses)
    aligned = peaks(write_list(tmp_path / "a.txt", masses * 1.0001), f"calibration.reference={reference}")
    assert np.allclose(aligned.mz, masses, rtol=1e-8)


def test_planted_folds_show_in_the_matrix(tmp_path):
    simulate(tmp_path / "plate", "reflector", samples=12, options=["--markers", 4, "--fold", 4])
    snapshot = batch(tmp_path / "out", tmp_path / "plate", settings=["calibration.masses=trypsin"])
    means = np.log(snapshot.intensity.set_index("sample") + 1).groupby(lambda name: name[:4]).mean()
    assert not snapshot.intensity.isna().any().any()
    for peptide in json.loads((tmp_path / "plate" / "truth.json").read_text())["peptides"]:
        column = means.iloc[:, (snapshot.features.mz - peptide["mz"]).abs().argmin()]
        assert abs(column["case"] - column["cont"] - np.log(peptide["fold"])) < 0.45


def test_none_in_a_file_is_no_path(tmp_path):
    config = tmp_path / "peakd.toml"
    config.write_text('samples.sheet = "none"\n')
    write_list(tmp_path / "lists" / "a.txt", [1000])
    assert list(batch(tmp_path / "out", tmp_path / "lists", "--config", config).samples["sample"]) == ["a"]
