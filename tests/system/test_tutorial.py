"""A first hour: the tutorial's commands, and what `batch` says and draws at its end."""
import re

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
    assert lines[-3].startswith("120 of 180 spectra accepted") and lines[-2].startswith("QC:")
    assert "my out/overview.html" in lines[-1] and "--samples" in lines[-1]


def test_the_overview_maps_the_plate_and_keeps_names_as_text(tmp_path):
    simulate(tmp_path / "plate", "reflector", samples=4, replicates=2, options=["--bad-every", 7])
    write_list(tmp_path / "plate/<b>&.txt", [1000, 2000])
    run("peakd", "batch", tmp_path / "plate", "--out", tmp_path / "out")
    page, spectra = (tmp_path / "out/overview.html").read_text(), table(tmp_path / "out/spectra.tsv")
    failed = spectra[(spectra.verdict == "fail") | (spectra.state != "accepted")]
    assert page.count("<circle") == len(spectra) and page.count(">✕</text>") == len(failed) >= 3
    assert "&#60;b&#62;&#38;.txt" in page and "<b>" not in page and "<script" not in page and "http" not in page
