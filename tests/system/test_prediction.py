"""The classifier: honest where there is nothing to find, right on real studies, and saved for new plates."""
import json
import re
from urllib.request import urlopen

import numpy as np
import pandas as pd
import pytest

from comparisons import compare, rscript, write_tables
from harness import ROOT, batch, run, shell, simulate, table


def separation(out):
    return table(out / "separation.tsv").iloc[0]


def test_noise_with_many_features_is_not_separated(tmp_path):
    """Features that were chosen on all the data would tell these groups apart nearly always."""
    results = []
    for seed in range(12):
        values = np.random.default_rng(seed).lognormal(size=(24, 2000))
        results.append(separation(compare(write_tables(tmp_path / str(seed), values, ["a"] * 9 + ["b"] * 15), "a,b",
                                          settings=["compare.permutations=99"])))
    results = pd.DataFrame(results)
    assert abs(results.balanced_accuracy.mean() - 0.5) < 0.1 and (results.p <= 0.05).sum() <= 2


def test_pairs_stay_in_one_fold_and_the_tables_agree_with_r(tmp_path):
    random = np.random.default_rng(1)
    values = random.lognormal(0, 0.3, (40, 100))
    values[::2, :5] *= 1.4
    snapshot = write_tables(tmp_path / "s", values, ["a", "b"] * 20, patient=np.arange(40) // 2)
    out = compare(snapshot, "a,b", "--block", "patient")
    held, found = table(out / "held_out.tsv"), separation(out)
    assert (held.fold[::2].values == held.fold[1::2].values).all() and found.p < 0.01
    assert found.balanced_accuracy == pytest.approx((held.group == held.predicted).mean())
    confusion = table(out / "confusion.tsv").set_index(["group", "predicted"]).samples
    assert confusion[confusion > 0].to_dict() == held.groupby(["group", "predicted"]).size().to_dict()
    area = rscript("""h <- read.delim("held_out.tsv"); a <- ifelse(h$predicted == "a", h$score, 1 - h$score)
        cat(sprintf("%.12f", pROC::auc(h$group == "a", a, direction = "<", quiet = TRUE)))""", out)
    curve = table(out / "roc.tsv").query("group == 'a'")
    assert found.auc == pytest.approx(float(area), abs=1e-9)
    assert np.trapz(curve.sensitivity, 1 - curve.specificity) == pytest.approx(found.auc, abs=1e-6)


def test_a_saved_model_predicts_in_batch_and_live(serve, tmp_path):
    spots = simulate(tmp_path / "plate", "reflector", samples=10, peptides=60, options=["--markers", 15, "--fold", 4])
    sheet = table(tmp_path / "plate/samples.tsv")
    new = sheet.groupby("group").head(2)
    known = batch(tmp_path / "known", *(spots[i] for i in sheet.index.difference(new.index)),
                  "--samples", tmp_path / "plate/samples.tsv")
    model = compare(known.path, "case,control")
    foreign = simulate(tmp_path / "other", "reflector", samples=1, peptides=60, seed=9)[0]
    predicted = batch(tmp_path / "new", *(spots[i] for i in new.index), "--model", model).predictions
    assert list(predicted.predicted) == list(new.set_index("sample").group[predicted["sample"]])

    daemon = serve(settings=[f"predict.model={model / 'model.json'}"])
    daemon.ctl("push", "--study", "s", spots[new.index[0]])
    daemon.ctl("push", "--study", "t", foreign)
    daemon.ctl("wait")
    like, unlike = daemon.events("spectrum.accepted")
    assert like["predicted"] == new.group.iloc[0] and like["score"] > 0.5
    assert unlike["predicted"] == "unlike any" and "score" not in unlike
    with urlopen(daemon.url + "api/predictions?study=s") as answer:
        assert [one["predicted"] for one in json.load(answer)["samples"]] == [like["predicted"]]

    other = batch(tmp_path / "x", spots[0], "--model", model, settings=["peaks.snr=8"])
    assert any("made with another peaks.snr" in warning for warning in other.manifest["warnings"])
    saved = json.loads((model / "model.json").read_text())
    for damage in ({"used": [10 ** 6] * len(saved["used"])}, {"variance": [1]}, {"groups": []}, {"reach": "x"}):
        (tmp_path / "bad.json").write_text(json.dumps({**saved, **damage}))
        refused = run("peakd", "batch", spots[0], "--out", tmp_path / "x", "--model", tmp_path / "bad.json", status=2)
        assert "bad.json: it is no model, or it is damaged" in refused.stderr


def test_the_manuals_real_studies(data, tmp_path):
    manual = (ROOT / "docs/statistics.md").read_text()
    shell(re.search(r"```sh\n([^`]*isolates[^`]*)\n```", manual)[1], tmp_path)
    assert separation(tmp_path / "isolates-report").balanced_accuracy >= 0.82
    assert (table(tmp_path / "lipids-report/compare.tsv").q <= 0.05).sum() > 100
    assert separation(tmp_path / "imac-report").samples == 20

    samples = table(tmp_path / "isolates/samples.tsv")
    shuffled = []
    for seed in range(10):
        samples["group"] = np.random.default_rng(seed).permutation(samples.group)
        samples.to_csv(tmp_path / "isolates/samples.tsv", sep="\t", index=False)
        shuffled.append(separation(compare(tmp_path / "isolates", None, settings=["compare.permutations=1"])))
    accuracy = pd.DataFrame(shuffled).balanced_accuracy.mean()
    print(f"shuffled isolates: {accuracy:.3f}")
    assert abs(accuracy - 1 / 20) < 0.025


def test_single_spectra_of_an_isolate_are_predicted_from_its_other_cultures(data, tmp_path):
    sheet = pd.read_csv(data / "tables/isolates-samples.csv")
    predictions = []
    for culture in "12345":
        own = sheet["sample"].str.endswith(culture)
        known = batch(tmp_path / "known", *(data / "tables/isolates" / name for name in sheet.file[~own]),
                      "--samples", data / "tables/isolates-samples.csv")
        model = compare(known.path, None, settings=["compare.permutations=1"])
        sheet[own].assign(sample=sheet.file).to_csv(tmp_path / "single.csv", index=False)
        predictions.append(batch(tmp_path / "new", *(data / "tables/isolates" / name for name in sheet.file[own]),
                                 "--samples", tmp_path / "single.csv", "--model", model).predictions)
    every = pd.concat(predictions)
    right, nearest = ((every[column] == every.group).mean() for column in ("predicted", "nearest"))
    print(f"of {len(every)}: {right:.1%} right, {nearest:.1%} nearest, {every.score.isna().mean():.1%} unlike any; "
          f"mean score {every.score.mean():.2f}")
    assert right >= 0.82 and every.score.isna().mean() < 0.05


def test_a_species_that_the_model_lacks_is_unlike_any(data, tmp_path):
    spots = sorted((data / "tof/species").glob("*/*"))
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,sample,group\n" + "".join(
        f"{spot.parent.name}/{spot.name},{spot.parent.name}-{spot.name},{spot.parent.name}\n" for spot in spots))
    unlike = right = 0
    for missing in sorted({spot.parent.name for spot in spots}):
        taught = [spot for spot in spots if spot.parent.name != missing]
        taught = [spot for i, spot in enumerate(taught) if i % 8 < 5]
        model = compare(batch(tmp_path / "known", *taught, "--samples", sheet).path, None)
        new = set(spots).difference(taught)
        found = batch(tmp_path / "new", *new, "--samples", sheet, "--model", model).predictions
        unlike += (found.predicted[found.group == missing] == "unlike any").sum()
        right += (found.predicted == found.group).sum()
    print(f"{unlike} of 32 foreign spots unlike any; {right} of 36 new spots of known species right")
    assert unlike >= 26 and right >= 34
