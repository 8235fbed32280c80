"""A store of every released format opens whole. If this fails, the change needs a migration, not a new archive."""
import json
import re
import tarfile

import pytest

from harness import ROOT, Daemon, run, table, write_list

ARCHIVES = sorted((ROOT / "tests" / "data").glob("format-*.tar.xz"))


def contents(daemon):
    """What the daemon holds, in the columns that the first format had."""
    held = {"events": [[event["sequence"], event["type"], event["time"]] for event in daemon.events("spectrum.")]}
    for study in (entry["name"] for entry in daemon.status()["studies"]):
        snapshot = daemon.snapshot(study)
        spectra = snapshot.spectra
        lists = [table(daemon.ctl("peaks", "--study", study, source).stdout)
                 for source in spectra[spectra.state != "failed"].source]
        held[study] = {
            "spectra": spectra[["source", "sample", "state", "verdict", "tic", "peaks"]].to_csv(),
            "groups": snapshot.samples[["sample", "group"]].to_csv(),
            "peaks": [peaks[["mz", "intensity", "charge"]].to_csv() for peaks in lists],
            "frozen": snapshot.manifest["frozen"]}
        # The matrix of LC-MS runs is not stored, but linked anew from what is.
        if snapshot.manifest["kind"] == "lc-ms":
            held[study]["peptides"] = sorted(snapshot.features.peptide.dropna())
        else:
            held[study]["features"] = snapshot.features[["feature", "mz"]].to_csv()
            held[study]["matrices"] = [snapshot.intensity.to_csv(), snapshot.counts.to_csv()]
    return held


def test_the_current_format_has_an_archive():
    version = re.search(r"kStoreFormatVersion = (\d+)", (ROOT / "store" / "keys.h").read_text())[1]
    assert f"format-{version}.tar.xz" in [path.name for path in ARCHIVES]


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
def test_it_opens_whole_and_can_be_added_to_and_reprocessed(tmp_path, archive):
    with tarfile.open(archive) as opened:
        opened.extractall(tmp_path)
    daemon = Daemon(tmp_path)
    run("peakd", "restore", tmp_path / "backup", "--data", daemon.data)
    try:
        assert contents(daemon.start()) == json.loads((tmp_path / "contents.json").read_text())
        daemon.ctl("push", "--study", "lists", write_list(tmp_path / "new.txt", [842.5094]))
        assert daemon.snapshot("lists").features.samples.tolist() == [2, 1]
        for study in daemon.status()["studies"]:
            daemon.ctl("reprocess", "--study", study["name"])
            assert (daemon.snapshot(study["name"]).spectra.state == "accepted").sum() == study["accepted"] > 0
        daemon.ctl("verify")
    finally:
        daemon.kill()
