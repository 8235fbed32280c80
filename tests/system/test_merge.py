"""Shards, and the merging of stores."""
import numpy as np
import pytest
import zmq

import lc_simulation as lc
from harness import Snapshot, batch, run, served, simulate, write_list


@pytest.mark.parametrize("settings", [[], ["calibration.reference=*0_A2/*"]])
def test_shards_merge_into_the_matrix_of_one_batch_and_can_be_served(tmp_path, serve, settings):
    simulate(tmp_path / "plate", "reflector", samples=4, replicates=2)
    (tmp_path / "plate" / "broken.mzML").write_text("<mzML>")
    settings = settings + [f"samples.sheet={tmp_path / 'plate' / 'samples.tsv'}"]
    whole = batch(tmp_path / "whole", tmp_path / "plate", settings=settings)
    shards = [tmp_path / f"shard{i}" for i in (3, 1, 2)]
    for shard in shards:
        run("peakd", "batch", tmp_path / "plate", "--shard", f"{shard.name[-1]}/3", "--store", shard, settings=settings)
    assert "shard 3 of 3" in run("peakd", "merge", *shards[1:], "--out", tmp_path / "m", status=1).stderr
    run("peakd", "merge", *shards, shards[0], "--out", tmp_path / "m", "--store", tmp_path / "data", "--study", "all")
    for name in ("features", "samples", "intensity", "counts", "presence", "calibrants"):
        assert (tmp_path / "m" / f"{name}.tsv").read_text() == (whole.path / f"{name}.tsv").read_text()
    assert Snapshot(tmp_path / "m").spectra.state.tolist() == whole.spectra.state.tolist()
    daemon = served(serve, tmp_path / "data", settings=settings)
    daemon.ctl("verify")
    daemon.ctl("reprocess", "--study", "all")
    assert daemon.snapshot("all").values() == whole.values()


def test_two_daemons_merge_without_one_replacing_the_other_and_only_under_one_method(tmp_path, serve):
    for number, settings in enumerate([[], [], ["peaks.min_mz=900"]]):
        daemon = serve(settings=settings)
        daemon.ctl("push", "--study", "serum", write_list(tmp_path / "A1.txt", [1000, 2000 + number]))
        daemon.ctl("push", "--study", "other", tmp_path / "A1.txt")
        daemon.ctl("wait")
        daemon.ctl("backup", "--out", tmp_path / f"instrument{number}")
    first, second, third = sorted(tmp_path.glob("instrument*"))
    merge = ["peakd", "merge", "--out", tmp_path / "out"]
    assert "--from" in run(*merge, first, second, status=2).stderr
    assert "peaks.min_mz" in run(*merge, "--from", "serum", first, third, status=2).stderr
    assert "running peakd" in run(*merge, "--from", "serum", first, daemon.data, status=1).stderr
    run(*merge, "--from", "serum", first, second)
    assert Snapshot(tmp_path / "out").features.samples.tolist() == [2, 1, 1]
    run("peakd", "verify", first)


def test_shards_of_lc_runs_keep_their_identifications(tmp_path):
    rng = np.random.default_rng(3)
    planted = lc.ions(lc.proteins(rng, 6, 3, "none", 400, heights=(3000, 30000)))
    for name in "abcd":
        simulated = lc.simulate(rng, planted, 400, noise=5)
        lc.write_mzml(tmp_path / "in" / f"{name}.mzML", simulated)
    lc.identify(rng, simulated)[["peptide", "charge", "rt"]].to_csv(tmp_path / "d.csv", index=False)
    settings = [f"identify.results={tmp_path / 'd.csv'}"]
    for index in (1, 2):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{index}/2", "--store", tmp_path / f"s{index}",
            settings=settings)
    run("peakd", "merge", tmp_path / "s1", tmp_path / "s2", "--out", tmp_path / "m", "--store", tmp_path / "data")
    assert Snapshot(tmp_path / "m").values() == batch(tmp_path / "whole", tmp_path / "in", settings=settings).values()
    assert Snapshot(tmp_path / "m").manifest["transfers"] > 30
    run("peakd", "verify", tmp_path / "data")


def test_a_shard_leaves_alone_the_results_of_a_namesake_in_another(tmp_path):
    rng = np.random.default_rng(3)
    planted = lc.ions(lc.proteins(rng, 6, 3, "none", 400, heights=(3000, 30000)))
    for patient in "4321":
        simulated = lc.simulate(rng, planted, 400, noise=5)
        lc.write_mzml(tmp_path / "in" / f"p{patient}" / "run.mzML", simulated)
    rows = lc.identify(rng, simulated)[["peptide", "charge", "rt"]]
    rows.assign(run="p1/run.mzML").to_csv(tmp_path / "ids.csv", index=False)
    for index in range(1, 5):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{index}/4", "--store", tmp_path / f"s{index}",
            settings=[f"identify.results={tmp_path / 'ids.csv'}"])
    run("peakd", "merge", *tmp_path.glob("s?"), "--out", tmp_path / "merged")
    assert (Snapshot(tmp_path / "merged").runs.peptides > 0).tolist() == [True, False, False, False]


def test_a_merge_keeps_an_exclusion_in_either_order_and_knows_each_input_again(tmp_path, serve):
    for number in range(2):
        daemon = serve()
        daemon.ctl("push", "--study", "serum", write_list(tmp_path / "A1.txt", [1000, 2000 + number]),
                   write_list(tmp_path / "both.txt", [1000, 3000]))
        daemon.ctl("wait")
        if number == 1:
            daemon.ctl("exclude", "--study", "serum", "both.txt")
        daemon.ctl("backup", "--out", tmp_path / f"instrument{number}")
    first, second = sorted(tmp_path.glob("instrument*"))
    run("peakd", "merge", second, first, "--out", tmp_path / "reversed")
    run("peakd", "merge", first, second, "--study", "serum", "--store", tmp_path / "merged")
    daemon = served(serve, tmp_path / "merged")
    daemon.ctl("push", "--study", "serum", tmp_path / "A1.txt")
    for snapshot in (Snapshot(tmp_path / "reversed"), daemon.snapshot("serum")):
        assert snapshot.features.mz.round().tolist() == [1000, 2000, 2001]


def site(folder, sheet, masses):
    """The store of a batch of two wells, under a sheet."""
    for well, mass in zip(("A1", "A2"), masses):
        write_list(folder / "plate" / f"{well}.txt", [mass])
    (folder / "sheet.csv").write_text(sheet)
    run("peakd", "batch", folder / "plate", "--store", folder / "data", "--samples", folder / "sheet.csv")
    return folder / "data"


@pytest.mark.parametrize("sheet, groups", [
    ("file,sample,group\nA1,Q1,control\nA2,Q2,case\n", {"Q1": "control", "Q2": "case"}),
    ("sample,group\nA1,control\nA2,case\n", {"A1": "control", "A2": "case"}),
    ("file,sample,group\nA1,Q1,control\n", {"Q1": "control", "A2": ""})])
def test_each_spectrum_keeps_the_sample_that_its_own_store_gave_it(tmp_path, sheet, groups):
    first = site(tmp_path / "first", "file,sample,group,sex\nA1,P1,case,f\nA2,P2,control,m\n", [1000, 2000])
    second = site(tmp_path / "second", sheet, [3000, 4000])
    for stores in ((first, second), (second, first)):
        run("peakd", "merge", *stores, "--out", tmp_path / "out")
        snapshot = Snapshot(tmp_path / "out")
        samples = snapshot.samples.set_index("sample").fillna("")
        assert samples.group.to_dict() == {"P1": "case", "P2": "control", **groups}
        assert samples.sex["P1"] == "f"
        assert snapshot.presence.set_index("sample").loc[["P1", "P2", *groups]].values.tolist() == np.eye(4).tolist()


def test_sheets_that_contradict_each_other_are_refused_unless_one_is_given(tmp_path):
    first = site(tmp_path / "first", "file,sample,group\nA*,P1,case\n", [1000, 2000])
    for name, sheet, masses in [("other", "A*,P1,control", [3000, 4000]), ("copy", "A*,P2,case", [1000, 2000])]:
        second = site(tmp_path / name, f"file,sample,group\n{sheet}\n", masses)
        message = run("peakd", "merge", first, second, "--out", tmp_path / "out", status=2).stderr
        assert str(first) in message and str(second) in message and "--samples" in message
        run("peakd", "merge", first, second, "--out", tmp_path / "out", "--samples", tmp_path / "first" / "sheet.csv")


def test_sheets_that_name_samples_are_joined_under_the_pattern(tmp_path):
    settings = ["samples.pattern={sample}_r*"]

    def store(name, sample, group, mass):
        write_list(tmp_path / name / f"{sample}_r{mass}.txt", [mass])
        write_list(tmp_path / name / "blank.txt", [mass + 1])
        (tmp_path / "sheet.csv").write_text(f"file,sample,group\n,{sample},{group}\nblank,blank-{name},blank\n")
        run("peakd", "batch", tmp_path / name, "--samples", tmp_path / "sheet.csv",
            "--store", tmp_path / f"{name}.data", settings=settings)
        return tmp_path / f"{name}.data"
    merge = ["peakd", "merge", "--out", tmp_path / "out", store("a", "P1", "case", 1000)]
    run(*merge, store("b", "Q1", "control", 2000), settings=settings)
    assert Snapshot(tmp_path / "out").samples.group.tolist() == ["case", "control", "blank", "blank"]
    assert "'P1' is in" in run(*merge, store("c", "P1", "control", 3000), settings=settings, status=2).stderr


@pytest.mark.parametrize("settings", [[], ["samples.pattern=*/{sample}"]])
def test_shards_under_one_sheet_are_never_refused(tmp_path, settings):
    for number in range(8):
        write_list(tmp_path / "in" / ["case", "control"][number % 2] / f"A{number // 2}.txt", [1000 + number])
    (tmp_path / "sheet.csv").write_text("file,group\ncase,case\ncontrol,control\n")
    with_sheet = settings + [f"samples.sheet={tmp_path / 'sheet.csv'}"]
    for index in (1, 2):
        run("peakd", "batch", tmp_path / "in", "--shard", f"{index}/2", "--store", tmp_path / f"s{index}",
            settings=with_sheet)
    run("peakd", "merge", tmp_path / "s1", tmp_path / "s2", "--out", tmp_path / "out", settings=settings)
    whole = batch(tmp_path / "whole", tmp_path / "in", settings=with_sheet)
    assert Snapshot(tmp_path / "out").samples.equals(whole.samples)


def test_shards_that_did_not_find_the_same_inputs_are_refused(tmp_path):
    def shard(name, index, *inputs, status=0):
        return run("peakd", "batch", *inputs, "--shard", f"{index}/2", "--store", tmp_path / name, status=status).stderr
    a, b = tmp_path / "a", tmp_path / "b"
    for number in range(4):
        write_list(a / f"a{number}.txt", [1000 + number])
    assert "mounted" in shard("absent", 1, a, b, status=1)
    b.mkdir()
    shard("unmounted", 1, a, b)
    for number in range(4):
        write_list(b / f"a{number}.txt", [2000 + number])
    shard("mounted", 2, a, b)
    merge = ["peakd", "merge", "--out", tmp_path / "out"]
    assert "same inputs (4 and 8)" in run(*merge, tmp_path / "unmounted", tmp_path / "mounted", status=1).stderr
    for name in ("a1", "a2", "b1", "b2"):
        shard(name, name[1], tmp_path / name[0])
    assert "shard 2 of 2" in run(*merge, *tmp_path.glob("a[12]"), tmp_path / "b1", status=1).stderr
    assert "same inputs" in run(*merge, tmp_path / "a1", tmp_path / "b2", status=1).stderr
    assert "8 of 8" in run(*merge, *tmp_path.glob("[ab][12]")).stderr


def test_a_merge_refuses_a_damaged_backup_an_unknown_study_and_an_open_set(tmp_path, serve, wire):
    daemon = serve()
    daemon.ctl("push", "--study", "s", write_list(tmp_path / "one.txt", [1000]))
    daemon.ctl("wait")
    request = wire.Request(protocol=1)
    request.begin_set.study, request.begin_set.set_id = "open", "spot"
    header = request.begin_set.acquisition
    header.source, header.points, header.encoding, header.tof.dwell_ns, header.tof.ml1 = "spot", 1000, 1, 1, 1e6
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(daemon.endpoint)
        socket.send(request.SerializeToString())
        assert wire.Reply.FromString(socket.recv()).HasField("done")
    daemon.ctl("backup", "--out", tmp_path / "backup")
    merge = ["peakd", "merge", tmp_path / "backup", "--out", tmp_path / "out", "--from", "s"]
    daemon.ctl("backup", "--out", tmp_path / "later")
    assert "warning" not in run(*merge).stderr
    assert "one store at two times" in run(*merge[:3], tmp_path / "later", *merge[3:]).stderr
    assert "--from t:" in run(*merge, "--from", "t", status=2).stderr
    assert "has not ended" in run(*merge, "--from", "open", status=1).stderr
    (index,) = (tmp_path / "backup").glob("MANIFEST-*")
    index.write_bytes(index.read_bytes()[:-300])
    assert index.name in run(*merge, status=1).stderr


def test_a_merge_keeps_frozen_columns_removals_and_the_raw_input_of_either_copy(tmp_path, serve):
    for number in range(3):
        write_list(tmp_path / "in" / f"{number}.txt", [1000 + number])
    daemon = serve("--watch", tmp_path / "in", settings=["raw.keep=false"])
    daemon.ctl("wait")
    daemon.ctl("remove", "--study", "in", "2.txt")
    daemon.ctl("freeze", "--study", "in")
    daemon.stop()
    write_list(tmp_path / "in" / "3.txt", [1003])
    run("peakd", "batch", tmp_path / "in", "--store", tmp_path / "raw", settings=["input.exclude=[2.txt]"])
    run("peakd", "merge", daemon.data, tmp_path / "raw", "--study", "in", "--store", tmp_path / "merged")
    merged = served(serve, tmp_path / "merged", "--watch", tmp_path / "in")
    merged.ctl("reprocess", "--study", "in")
    snapshot = merged.snapshot("in")
    assert snapshot.spectra.source.tolist() == ["0.txt", "1.txt", "3.txt"]
    assert snapshot.manifest["frozen"] and snapshot.features.mz.tolist() == [1000, 1001]
    merged.ctl("verify")
