"""A first hour: the tutorial's commands, and what `batch` says and draws at its end."""
import re

import pytest
from harness import ROOT, run, shell, simulate, table, write_list


def test_the_tutorial_runs_and_prints_what_it_shows(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    # The first block builds, and sets the path.
    printed = shell("".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[1:]), tmp_path)
    for shown in re.findall(r"```text\n(.*?)```", page, re.DOTALL):
        for part in re.split(r"\n| ?… ?", shown):
            assert part in printed
    for picture in re.findall(r"!\[.*?\]\((.*?)\)", page):
        assert (ROOT / "docs" / picture).exists()
    predictions = table(tmp_path / "new-matrix/predictions.tsv")
    assert len(predictions) == 14 and (predictions.predicted == predictions["sample"].str.extract("([a-z]+)")[0]).all()


def test_batch_ends_in_a_few_lines_that_name_their_files(tmp_path):
    for i in range(60):
        write_list(tmp_path / f"in/good{i}.txt", [1000 + i, 2000, 3000])
        (tmp_path / f"in/bare{i}.txt").write_text(f"mass\n{1000 + i}\n2000\n3000\n")
        (tmp_path / f"in/cut{i}.mzML").write_text(f'<?xml version="1.0"?><mzML id="{i}"><run>')
    # Masses alone are read only from a file that is named.
    lines = run("peakd", "batch", *(tmp_path / "in").iterdir(), "--out", tmp_path / "my out").stderr.splitlines()
    assert len(lines) < 16 and "failed: 56 more, listed in spectra.tsv" in lines
    assert any(line.startswith("warning: bare0.txt and 59 others: it has no intensities") for line in lines)
    assert lines[-4].startswith("120 of 180 spectra accepted") and lines[-3].startswith("QC:")
    assert re.fullmatch(r"\d+ samples have too few good spectra, such as \w+; see remeasure.tsv.", lines[-2])
    assert "my out/overview.html" in lines[-1] and "--samples" in lines[-1]


@pytest.mark.parametrize("seed", [2, 3])
def test_batch_finds_a_step_of_the_mass_scale_in_the_order_of_measurement(tmp_path, seed):
    said = []
    for name, options in (("steady", []), ("step", ["--drift-from", 13, "--drift-sd", 8])):
        simulate(tmp_path / name, "reflector", samples=6, replicates=2, seed=seed, options=options)
        said.append(run("peakd", "batch", tmp_path / name, "--out", tmp_path / f"{name}-out").stderr)
    assert "mass scale" not in said[0] and re.search(r"mass scale rose by about \d+ ppm from \w+/0_A13/", said[1])


def test_the_overview_maps_the_plate_and_keeps_names_as_text(tmp_path):
    simulate(tmp_path / "plate", "reflector", samples=4, replicates=2, options=["--bad-every", 7])
    write_list(tmp_path / "plate/<b>&.txt", [1000, 2000])
    run("peakd", "batch", tmp_path / "plate", "--out", tmp_path / "out")
    page, spectra = (tmp_path / "out/overview.html").read_text(), table(tmp_path / "out/spectra.tsv")
    failed = spectra[(spectra.verdict == "fail") | (spectra.state != "accepted")]
    assert page.count("<circle") == len(spectra) and page.count(">✕</text>") == len(failed) >= 3
    assert "&#60;b&#62;&#38;.txt" in page and "<b>" not in page and "<script" not in page and "http" not in page


def test_an_unreadable_sample_is_on_its_plate_and_a_wrong_sheet_is_explained(tmp_path):
    simulate(tmp_path / "plate", "reflector", samples=2, replicates=2)
    for fid in (tmp_path / "plate/case01").rglob("fid"):
        fid.write_bytes(fid.read_bytes()[:100])
    (tmp_path / "sheet.csv").write_text("file,sample,group\nother1,a,x\nother2,b,y\n")
    said = run("peakd", "batch", tmp_path / "plate", "--samples", tmp_path / "sheet.csv", "--out", tmp_path / "out")
    assert "files named like case02/" in said.stderr
    page = (tmp_path / "out/overview.html").read_text()
    assert page.count("Plate map") == 1 and page.count(">✕</text>") == 2
    assert all("1 sample has too few good spectra, such as case01" in text for text in (page, said.stderr))
