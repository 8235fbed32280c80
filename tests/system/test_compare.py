"""Group statistics against R and planted truth, and the snapshot in other tools' hands."""
import csv
import json
import re

import numpy as np
import pandas as pd
import pytest

from comparisons import compare, rscript, write_tables
from harness import ROOT, batch, peaks, run, shell, simulate, table, write_list


@pytest.mark.parametrize("sizes", [(1, 3), (4, 4), (7, 12), (49, 49), (50, 20), (90, 70)])
def test_p_and_q_agree_with_r(tmp_path, sizes):
    random = np.random.default_rng(sum(sizes))
    groups = random.permutation(["a"] * sizes[0] + ["b"] * sizes[1] + ["c"] * 3)
    values = random.normal(size=(len(groups), 150)) + np.outer(groups == "a", random.exponential(1, 150) ** 2)
    values[:, 50:100] = values[:, 50:100].round()
    values[:, 100:][(random.random((len(groups), 50)) < 0.1) & (groups == "b")[:, None]] = np.nan
    values[:, 0] = 1
    ours = table(compare(write_tables(tmp_path / "s", values, groups), "a,b") / "compare.tsv").set_index("feature")
    theirs = table(rscript("""
        x <- read.delim("intensity.tsv", row.names = 1); g <- read.delim("samples.tsv")$group
        p <- suppressWarnings(sapply(x, function(v) wilcox.test(v[g == "a"], v[g == "b"])$p.value)); p[is.nan(p)] <- NA
        write.table(data.frame(feature = names(x), p, q = p.adjust(p, "BH"), p_bonferroni = p.adjust(p, "bonferroni")),
                    sep = "\\t", row.names = FALSE)""", tmp_path / "s")).set_index("feature")
    assert np.allclose(ours.loc[theirs.index, theirs.columns], theirs, rtol=1e-9, atol=0, equal_nan=True)


def test_clustering_and_pca_agree_with_r(tmp_path):
    values = np.random.default_rng(1).lognormal(size=(40, 60))
    out = compare(write_tables(tmp_path / "s", values, ["a", "b"] * 20), "a,b")
    rscript("""
        x <- as.matrix(read.delim("intensity.tsv", row.names = 1)); x <- log2(x + median(x)); x <- x - rowMeans(x)
        same <- function(rows, file) {
          tree <- hclust(dist(rows), method = "average"); ours <- read.delim(file.path("../compared", file))
          stopifnot(all(tree$merge == cbind(ours$left, ours$right)), max(abs(tree$height - ours$height)) < 1e-9) }
        same(x, "sample_tree.tsv"); same(t(scale(x)), "feature_tree.tsv")
        stopifnot(max(abs(abs(prcomp(x)$x[, 1:5]) - abs(read.delim("../compared/pca.tsv")[3:7]))) < 1e-7)""",
            tmp_path / "s")
    assert len(table(out / "sample_tree.tsv")) == 39


def through_the_daemon(daemon, tmp_path, seed, markers):
    truth, out = tmp_path / f"truth{seed}", tmp_path / f"compared{seed}"
    simulate(truth, "reflector", samples=12, peptides=80, seed=seed,
             options=["--markers", markers, "--fold", 2, "--push", f"s{seed}", "--connect", daemon.endpoint])
    daemon.ctl("wait")
    daemon.ctl("compare", "--study", f"s{seed}", "--groups", "case,control", "--out", out)
    return table(out / "compare.tsv"), pd.DataFrame(json.loads((truth / "truth.json").read_text())["peptides"])


def test_planted_differences_are_found_with_the_fdr_held(serve, tmp_path):
    daemon = serve(settings=["calibration.masses=trypsin"])
    found = false = reported = 0
    for seed in range(1, 7):
        result, truth = through_the_daemon(daemon, tmp_path, seed, 20)
        significant, planted = result[result.q <= 0.05], truth[truth.fold != 1]
        # A marker's isotope peak differs too, where it is taken for a mass of its own.
        offsets = significant.mz.values[:, None] - planted.mz.values
        same_way = (significant.direction == "up").values[:, None] == (planted.fold > 1).values
        found += ((abs(offsets) < 0.1) & same_way).any(axis=0).sum()
        false += (~((offsets > -0.1) & (offsets < 5.1) & (abs(offsets - offsets.round()) < 0.1)).any(axis=1)).sum()
        reported += len(significant)
    print(f"{found} of 120 planted found; {false} of {reported} reported are false")
    assert found >= 108 and false / reported <= 0.05


def test_with_nothing_planted_p_values_are_not_too_small(serve, tmp_path):
    daemon = serve(settings=["calibration.masses=trypsin"])
    p = pd.concat(through_the_daemon(daemon, tmp_path, seed, 0)[0] for seed in range(11, 17)).p.dropna()
    print(f"{(p < 0.05).mean():.3f} of {len(p)} below 0.05")
    assert (p < 0.05).mean() < 0.05 + 2 * np.sqrt(0.05 * 0.95 / len(p)) and (p < 0.001).sum() <= 3


@pytest.fixture
def awkward(tmp_path):
    """A snapshot whose names would trip a careless reader, with groups measured on separate plates."""
    names = ["007", "1E5", '=cmd|"x"', "O'Neil #2", "<script>é", "MARCH1"]
    with open(tmp_path / "sheet.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["file", "sample", "group", "plate", "sex"])
        for i, name in enumerate(names):
            write_list(tmp_path / f"in/{i}.txt", [1193.616, 1198.70545][:1 + i // 3] + [2000], 10 + i)
            writer.writerow([f"{i}.txt", name, "ab"[i // 3], i // 3, "fm"[i % 2]])
    snapshot = batch(tmp_path / "snapshot", tmp_path / "in", "--samples", tmp_path / "sheet.csv",
                     settings=["snapshot.formats=[csv,msstats,metaboanalyst,mzml]"])
    return snapshot, sorted(names)


def test_the_manuals_lines_load_the_matrix_in_r_and_pandas(awkward, monkeypatch):
    snapshot, names = awkward
    manual = (ROOT / "docs/outputs.md").read_text()
    r_line, python_line = (re.search(rf"```{language}\n(.*)\n```", manual)[1] for language in ("r", "python"))
    shown = rscript(r_line + '; stopifnot(is.numeric(as.matrix(x))); writeLines(rownames(x), useBytes = TRUE)',
                    snapshot.path)
    assert shown.splitlines() == names
    monkeypatch.chdir(snapshot.path)
    scope = {"pd": pd}
    exec(python_line, scope)
    assert list(scope["x"].index) == names and scope["x"].shape == (6, 3)


def test_other_formats_hold_the_same_values_and_no_formula(awkward):
    snapshot, names = awkward
    values = snapshot.intensity.iloc[:, 1:].values
    excel, analyst, msstats = (pd.read_csv(snapshot.path / f"{name}.csv")
                               for name in ("intensity", "metaboanalyst", "msstats"))
    assert (excel.iloc[:, 2:].values == values).all() and (analyst.iloc[:, 2:].values == values).all()
    assert list(excel["sample"]) == ["'007", "'1E5", "<script>é", "'=cmd|\"x\"", "'MARCH1", "O'Neil #2"]
    assert analyst.Sample.is_unique and analyst.Sample.str.fullmatch(r"[A-Za-z0-9_]+").all()
    assert len(msstats.columns) == 10 and (msstats.Intensity.fillna(0).values == values.ravel()).all()
    assert list(peaks(snapshot.path / "peaks.mzML").mz) == [1193.616, 2000]


def test_any_column_and_matrix_can_be_compared_and_names_stay_text(awkward):
    snapshot, _ = awkward
    out = compare(snapshot.path, "a,b", "--matrix", "presence")
    first = table(out / "compare.tsv").iloc[0]
    assert (first.mz, first.direction, first.exclusive) == (1198.70545, "down", "b")
    assert (first.detected_a, first.detected_b) == (0, 3)
    report = (out / "report.html").read_text()
    assert "confounded with the sheet&#39;s plate" in report and "<script" not in report and "http" not in report
    assert "confounded" not in (compare(snapshot.path, "f,m", "--by", "sex") / "report.html").read_text()
    refused = run("peakd", "compare", snapshot.path, "--groups", "a,x", "--out", out, status=2)
    assert "choose from: a, b" in refused.stderr


def test_significant_masses_are_named(awkward, tmp_path):
    fasta = tmp_path / "proteins.fasta"
    fasta.write_text(">sp|P1 First\r\nMKALELDSNLYR\r\navfpsivgrpr\r\n>sp|P2 Second\r\nMKWWWWWWWWK\r\n")
    out = compare(awkward[0].path, "a,b",
                  settings=[f"identify.fasta={fasta}", "identify.p=0.2", "identify.tolerance=2ppm"])
    assert table(out / "proteins.tsv")[["protein", "peptides"]].values.tolist() == [["sp|P1", 2]]
    assert list(table(out / "peptides.tsv").peptide) == ["ALELDSNLYR", "AVFPSIVGRPR"]


def test_the_manuals_two_commands_take_serum_files_to_a_report(data, tmp_path):
    shell(re.search(r"```sh\n(.*fiedler.*\n.*)\n```", (ROOT / "docs/statistics.md").read_text())[1], tmp_path)
    assert list(table(tmp_path / "serum/samples.tsv").replicates) == [2] * 8
    assert "4 and 4 samples" in (tmp_path / "serum-report/report.html").read_text()


def test_species_cluster_by_species(data, tmp_path):
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,sample,group\n" + "".join(
        f"{s.parent.name}/{s.name},{s.parent.name}-{s.name},{s.parent.name}\n"
        for s in (data / "tof/species").glob("*/*")))
    snapshot = batch(tmp_path / "snapshot", data / "tof/species", "--samples", sheet)
    merges = table(compare(snapshot.path, "species1,species2") / "sample_tree.tsv")
    clusters = []
    for left, right in zip(merges.left, merges.right):
        clusters.append(set().union(*({snapshot.samples.group[-n - 1]} if n < 0 else clusters[n - 1]
                                      for n in (left, right))))
    assert [len(species) > 1 for species in clusters] == [False] * 28 + [True] * 3
