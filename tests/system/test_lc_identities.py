"""Searches, imports, transfers and labels: on the BSA runs of OpenMS, and on simulated studies."""
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lc_simulation as lc
from harness import Snapshot, batch, run, table, until, write_list
from lc_scoring import BSA, CRAP, in_all_runs, score_icat


@pytest.fixture
def bsa():
    if not CRAP.exists():
        pytest.skip("openms-doc is not here; deploy/bootstrap test fetches it")
    return BSA


@pytest.fixture(scope="module")
def icat(tmp_path_factory):
    folder = tmp_path_factory.mktemp("icat")
    return folder, *lc.icat_study(folder, seed=1)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Two short runs with fragment spectra, their FASTA, and the first one's truth."""
    folder = tmp_path_factory.mktemp("small")
    rng = np.random.default_rng(4)
    peptides = lc.proteins(rng, 6, 4, "silac", 500, heights=(3000, 60000))
    lc.write_fasta(folder / "db.fasta", peptides)
    for name in "ba":
        simulated = lc.simulate(rng, lc.ions(peptides, "silac", 2), 500, ppm=2, noise=20)
        chosen = lc.identify(rng, simulated)
        lc.write_mzml(folder / "runs" / f"{name}.mzML", simulated, lc.fragments(rng, simulated, chosen))
    return folder, chosen


@pytest.mark.parametrize("engine", ["comet", "tandem"])
def test_the_bsa_runs_give_an_annotated_matrix_whatever_their_order(tmp_path, serve, bsa, engine):
    settings = [f"identify.fasta={CRAP}", f"identify.engine={engine}"]
    snapshot = batch(tmp_path / "out", *bsa, settings=settings)
    assert snapshot.proteins.protein[0] == "sp|ALBU_BOVIN|"
    assert in_all_runs(snapshot) >= 25
    assert snapshot.manifest["false_transfer_rate"] <= 0.02
    named = snapshot.features.dropna(subset="peptide")
    assert not named.duplicated(["peptide", "charge"]).any()
    cells = snapshot.identifications.merge(named[["feature", "sequence"]])
    landed = cells[cells.evidence == "identified"].groupby("sample").sequence.nunique()
    assert landed.sum() >= 0.95 * snapshot.runs.peptides.sum()
    assert (abs(cells.error_ppm) < 10).all()
    assert named.peptide.str.contains("M[+15.9949]", regex=False).any()

    (tmp_path / "watched").mkdir()
    daemon = serve("--watch", tmp_path / "watched", settings=settings)
    ids = []
    for path in (bsa[2], bsa[0], bsa[1]):
        shutil.copy(path, tmp_path / "watched")
        live = daemon.snapshot("watched")
        ids.append(set(live.features.feature))
    assert live.values() == snapshot.values()
    assert len(ids[0] & ids[2]) > 0.95 * len(ids[0])
    assert (live.identifications.query("sample == 'BSA3'").evidence == "transferred").any()
    daemon.stop()
    assert daemon.start().snapshot("watched").values() == snapshot.values()
    assert len(daemon.events("search.")) == 3


def test_an_icat_study_recovers_withheld_peptides_and_gives_unrelated_runs_none(tmp_path, icat):
    folder, truth, ratios = icat
    settings = ["label=icat", f"identify.results={folder / 'ids.tsv'}"]
    snapshot = batch(tmp_path / "out", folder / "runs", settings=settings)
    score = score_icat(snapshot, truth, ratios)
    assert score["peptide ratio error"] < 0.1 and score["protein ratio error"] < 0.1
    assert score["recovered"] >= 0.9
    assert score["false to unrelated"] <= 0.01 and score["false among them"] <= 0.02
    assert snapshot.identifications.query("evidence == 'transferred'").extracted.any()
    sites = snapshot.pairs.difference / 9.0302
    assert (abs(sites - sites.round()) < 0.02).all() and snapshot.pairs.peptide.isna().any()

    published = batch(tmp_path / "published", folder / "runs", settings=settings + ["preset=eipeptidi"])
    assert 0.5 < score_icat(published, truth, ratios)["recovered"] < score["recovered"]
    assert not published.identifications.query("evidence == 'transferred'").extracted.any()


def test_a_transfer_is_no_evidence_for_the_next(tmp_path):
    # The peptide elutes 20 s later in each run, and only the first run identifies it.
    for step, name in enumerate("abc"):
        planted = lc.ions([lc.peptide("HLVDEPQNLIK", 100 + 20 * step, 9000)])
        simulated = lc.simulate(np.random.default_rng(step), planted, 300, jitter=0, ppm=1, offset=0, background=0)
        lc.write_mzml(tmp_path / "in" / f"{name}.mzML", simulated)
    (tmp_path / "a.tsv").write_text("peptide\tcharge\trt\nHLVDEPQNLIK\t2\t100\n")
    snapshot = batch(tmp_path / "out", tmp_path / "in", settings=[
        f"identify.results={tmp_path / 'a.tsv'}", "retention.alignment=none", "matrix.retention_tolerance=30s"])
    cells = snapshot.identifications
    assert list(zip(cells["sample"], cells.evidence)) == [("a", "identified"), ("b", "transferred")]


@pytest.mark.parametrize("engine, output", [("comet", "run.pep.xml"), ("tandem", "run.t.xml")])
def test_silac_pairs_from_a_search_and_from_its_imported_results_agree(tmp_path, small, engine, output):
    folder, chosen = small
    program = "comet-ms" if engine == "comet" else "tandem"
    spy = tmp_path / "bin" / program
    spy.parent.mkdir()
    spy.write_text(f'#!/bin/sh\n{shutil.which(program)} "$@" && cp {output} {tmp_path}/a.xml\n')
    spy.chmod(0o755)
    run("peakd", "batch", folder / "runs" / "a.mzML", "--out", tmp_path / "searched",
        settings=["label=silac", f"identify.fasta={folder / 'db.fasta'}", f"identify.engine={engine}"],
        env={"PATH": f"{spy.parent}:{os.environ['PATH']}"})
    searched = Snapshot(tmp_path / "searched")
    assert len(set(searched.features.sequence) & set(chosen.sequence)) >= 0.85 * chosen.sequence.nunique()
    assert searched.protein_ratios.iloc[0, 1:].median() == pytest.approx(2, rel=0.1)
    imported = batch(tmp_path / "imported", folder / "runs" / "a.mzML",
                     settings=["label=silac", f"identify.results={tmp_path / 'a.xml'}"])
    # Without a decoy among the matches, an import can only go by their expectations.
    theirs, ours = set(imported.features.peptide.dropna()), set(searched.features.peptide.dropna())
    assert theirs <= ours and len(theirs) >= 0.9 * len(ours)


def test_a_table_may_leave_out_modifications_and_its_faults_are_named(tmp_path, small):
    folder, chosen = small

    def imported(rows, **options):
        rows.to_csv(tmp_path / "ids.csv", index=False, **options)
        return batch(tmp_path / "out", folder / "runs",
                     settings=["label=silac", f"identify.results={tmp_path / 'ids.csv'}"])

    rows = chosen.assign(run="a")
    whole = imported(rows[["run", "peptide", "charge", "mz", "rt"]]).values()
    plain = pd.DataFrame({"File": r"D:\data\A.raw", "Sequence": rows.sequence, "z": rows.charge, "m/z": rows.mz,
                          "RT (min)": rows.rt / 60})
    assert imported(plain, sep=";", decimal=",").values() == whole
    assert imported(rows[["run", "sequence", "charge", "rt", "label"]]).values() == whole
    for change, words in [(dict(rt=rows.rt / 60), "times in seconds"), (dict(mz=rows.mz + 11), "is not the peptide's"),
                          (dict(run="c"), "match no run"), (dict(peptide="AC[odd]K"), "line 2"),
                          (dict(charge=0), "a charge from 1")]:
        warnings = imported(rows[["run", "peptide", "charge", "mz", "rt"]].assign(**change)).manifest["warnings"]
        assert words in " ".join(warnings)


def test_results_follow_their_file_but_outlast_its_absence(tmp_path, serve, small):
    folder, chosen = small
    rows = chosen[["peptide", "charge", "mz", "rt"]]
    rows.assign(run="a").to_csv(tmp_path / "ids.csv", index=False)
    daemon = serve("--watch", folder / "runs", settings=["label=silac", f"identify.results={tmp_path / 'ids.csv'}"])
    assert (daemon.snapshot("runs").runs.peptides > 0).tolist() == [True, False]
    (tmp_path / "ids.csv").unlink()
    absent = daemon.snapshot("runs")
    assert absent.runs.peptides[0] > 0 and "ids.csv" in " ".join(absent.manifest["warnings"])
    rows.assign(run="b").to_csv(tmp_path / "ids.csv", index=False)
    assert (daemon.snapshot("runs").runs.peptides > 0).tolist() == [False, True]


def test_a_run_keeps_its_scans_until_its_results_come(tmp_path, serve, small):
    rows = small[1][["peptide", "charge", "mz", "rt"]]
    rows.assign(run="a").to_csv(tmp_path / "ids.csv", index=False)
    daemon = serve("--watch", small[0] / "runs", settings=[
        "label=silac", f"identify.results={tmp_path / 'ids.csv'}", "raw.keep=false", "events.keep_for=1s"])
    daemon.ctl("wait")

    def kept(name):
        return json.loads(daemon.ctl("peaks", "--study", "runs", name, "--json").stdout)["spectrum"]["raw_kept"]
    until(lambda: not kept("a.mzML"))
    assert kept("b.mzML")
    rows.assign(run="b").to_csv(tmp_path / "ids.csv", index=False)
    until(lambda: not kept("b.mzML"))
    assert daemon.snapshot("runs").runs.peptides[1] > 0


def test_each_file_of_a_folder_answers_for_its_own_results(tmp_path, serve, small):
    folder, chosen = small
    (tmp_path / "ids").mkdir()
    rows = chosen[["peptide", "charge", "mz", "rt"]]
    for name in "ab":
        rows.assign(run=name).to_csv(tmp_path / "ids" / f"of-{name}.csv", index=False)
    (tmp_path / "ids" / "broken.csv").write_text("peptide,charge,rt\nAC[odd]K,2,10\n")
    daemon = serve("--watch", folder / "runs", settings=["label=silac", f"identify.results={tmp_path / 'ids'}"])
    assert (daemon.snapshot("runs").runs.peptides > 0).all()
    (tmp_path / "ids" / "of-a.csv").unlink()
    rows.assign(run="c").to_csv(tmp_path / "ids" / "of-b.csv", index=False)
    assert (daemon.snapshot("runs").runs.peptides > 0).tolist() == [True, False]


def test_a_search_that_cannot_be_repeated_keeps_the_earlier_matches(tmp_path, serve, small):
    fasta = Path(shutil.copy(small[0] / "db.fasta", tmp_path))
    daemon = serve("--watch", small[0] / "runs", settings=["label=silac", f"identify.fasta={fasta}"])
    before = daemon.snapshot("runs")
    fasta.write_text("\n")
    after = daemon.snapshot("runs")
    assert before.runs.peptides.min() > 0 and after.values() == before.values()
    assert "earlier identifications" in " ".join(after.manifest["warnings"])


@pytest.mark.parametrize("engine, package", [("comet", "comet-ms"), ("tandem", "tandem-mass")])
def test_a_missing_engine_is_named_and_the_features_are_kept(tmp_path, small, engine, package):
    done = run("peakd", "batch", small[0] / "runs", "--out", tmp_path / "out", env=dict(os.environ, PATH=str(tmp_path)),
               settings=[f"identify.fasta={small[0] / 'db.fasta'}", f"identify.engine={engine}"])
    assert f"package {package}" in done.stderr
    assert len(Snapshot(tmp_path / "out").features) > 20


def test_a_hung_engine_holds_up_no_spectrum_and_is_tried_again_after_a_restart(tmp_path, serve, small, monkeypatch):
    hung = tmp_path / "bin" / "tandem"
    hung.parent.mkdir()
    hung.write_text(f"#!/bin/sh\ntouch {tmp_path}/started\nexec sleep 1000\n")
    hung.chmod(0o755)
    monkeypatch.setenv("PATH", f"{hung.parent}:{os.environ['PATH']}")
    daemon = serve(settings=[f"identify.fasta={small[0] / 'db.fasta'}", "identify.engine=tandem"])
    daemon.ctl("push", "--study", "lc", small[0] / "runs" / "a.mzML")
    until((tmp_path / "started").exists)
    daemon.ctl("push", "--study", "lists", write_list(tmp_path / "spot.txt", [1000, 2000]))
    until(lambda: len(daemon.events("spectrum.accepted")) == 2)
    daemon.stop()
    daemon.settings.append("identify.timeout=200ms")
    assert "timed out" in " ".join(daemon.start().snapshot("lc").manifest["warnings"])
    daemon.stop()
    hung.unlink()
    daemon.settings.pop()
    assert daemon.start().snapshot("lc").features.peptide.notna().any()
    assert [event["type"] for event in daemon.events("search.")] == ["search.failed", "search.finished"]


def test_compare_selects_the_proteins_whose_peptides_agree(tmp_path):
    rng = np.random.default_rng(8)
    peptides = lc.proteins(rng, 5, 6, "none", 400, heights=(3000, 30000))
    changed = peptides.protein.value_counts().index[0]
    ids = []
    for number in range(8):
        scale = np.where(peptides.protein == changed, 3 if number < 4 else 1, 1) * rng.lognormal(0, .2, len(peptides))
        simulated = lc.simulate(rng, lc.ions(peptides.assign(height=peptides.height * scale)), 400, noise=5)
        lc.write_mzml(tmp_path / "in" / f"r{number}.mzML", simulated)
        ids.append(lc.identify(rng, simulated).assign(run=f"r{number}"))
    pd.concat(ids)[["run", "peptide", "charge", "rt", "protein"]].to_csv(tmp_path / "ids.csv", index=False)
    (tmp_path / "sheet.csv").write_text("file,group\n" + "".join(f"r{i}.mzML,{'AB'[i // 4]}\n" for i in range(8)))
    batch(tmp_path / "out", tmp_path / "in",
          settings=[f"identify.results={tmp_path / 'ids.csv'}", f"samples.sheet={tmp_path / 'sheet.csv'}"])
    run("peakd", "compare", tmp_path / "out", "--groups", "A,B", "--out", tmp_path / "compared")
    top = table(tmp_path / "compared" / "proteins.tsv").iloc[0]
    assert (top.protein, top.direction, top.selected, top.down) == (changed, "up", 1, 0)
    assert top.error == pytest.approx(0.15 ** top.up, rel=1e-3)
    assert "Proteins whose peptides agree" in (tmp_path / "compared" / "report.html").read_text()


def test_the_mgf_is_read_by_another_program(tmp_path, small):
    (tmp_path / "a.mgf").write_text(run("peakd", "mgf", small[0] / "runs" / "a.mzML").stdout)
    subprocess.run(["comet-ms", "-p"], cwd=tmp_path, capture_output=True)
    subprocess.run(["comet-ms", "-Pcomet.params.new", f"-D{small[0] / 'db.fasta'}", "a.mgf"], cwd=tmp_path, check=True,
                   capture_output=True)
    assert (tmp_path / "a.pep.xml").read_text().count("<spectrum_query") == len(small[1])
