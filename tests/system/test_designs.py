"""Blocks, several groups, trends and effects, against R and planted truth."""
import json

import numpy as np
import pandas as pd
import pytest

from comparisons import compare, rscript, write_tables
from harness import run, table

QUICK = ["compare.permutations=1"]
IN_R = """suppressMessages({library(coin); library(pROC)})
    x <- read.delim("intensity.tsv", row.names = 1); s <- read.delim("samples.tsv")
    each <- function(f) write.table(data.frame(feature = names(x), do.call(rbind, lapply(x, function(v) {
        d <- data.frame(v, g = factor(s$group), b = factor(s$day), dose = s$dose)[!is.na(v), ]
        d$w <- ave(d$v, d$b, FUN = function(v) rank(v) / (length(v) + 1))
        f(d) }))), sep = "\\t", row.names = FALSE)
    chi <- function(test) c(p = pchisq(statistic(test), test@statistic@df, lower.tail = FALSE))
    normal <- function(test) c(p = 2 * pnorm(-abs(unname(statistic(test)))))
"""


def study(tmp_path, groups, days, missing=True):
    """Features that differ by group, dose and day. A third of them have ties, and a third missing values."""
    random = np.random.default_rng(len(groups))
    dose = random.choice([0, 0.1, 1, 10, 100], len(groups))
    shifts = sum(np.outer(pd.factorize(np.array(by))[0], random.normal(0, 0.2, 24)) for by in (groups, days, dose))
    values = np.exp(1 + random.normal(0, 0.5, shifts.shape) + shifts.clip(-2, 2))
    values[:, 8:16] = np.ceil(values[:, 8:16])
    values[:, 16:][(random.random((len(groups), 8)) < 0.1) & missing] = np.nan
    return write_tables(tmp_path / "s", values, groups, day=days, dose=dose)


def agree(out, snapshot, code):
    ours = table(out / "compare.tsv").set_index("feature")
    theirs = table(rscript(IN_R + code, snapshot)).set_index("feature")
    assert theirs.notna().all(axis=None)
    return np.allclose(ours.loc[theirs.index, theirs.columns], theirs, rtol=1e-9, atol=0)


def uneven(groups, size):
    random = np.random.default_rng(size)
    return random.choice(list(groups), size), random.choice(["mon", "tue", "wed"], size, p=[0.5, 0.3, 0.2])


@pytest.mark.parametrize("paired", [False, True])
def test_blocks_agree_with_coin(tmp_path, paired):
    snapshot = study(tmp_path, *((["a", "b"] * 15, np.arange(30) // 2) if paired else uneven("ab", 45)), not paired)
    out = compare(snapshot, "a,b", "--block", "day", settings=QUICK)
    assert agree(out, snapshot, "each(function(d) normal(independence_test(w ~ g | b, d)))")


def test_several_groups_agree_with_kruskal_test_and_with_coin(tmp_path):
    snapshot = study(tmp_path, *uneven("abcd", 60))
    assert agree(compare(snapshot, None, settings=QUICK), snapshot,
                 "each(function(d) c(p = kruskal.test(v ~ g, d)$p.value))")
    assert agree(compare(snapshot, "a,c,d", settings=QUICK), snapshot,
                 'each(function(d) c(p = kruskal.test(v ~ g, d[d$g != "b", ])$p.value))')
    assert agree(compare(snapshot, None, "--block", "day", settings=QUICK), snapshot,
                 'each(function(d) chi(independence_test(w ~ g | b, d, teststat = "quadratic")))')


def test_a_numeric_column_gets_spearmans_test(tmp_path):
    snapshot = study(tmp_path, *uneven("ab", 50), missing=False)
    assert agree(compare(snapshot, None, "--by", "dose", settings=QUICK), snapshot,
                 """each(function(d) c(normal(spearman_test(v ~ dose, d)), p_any = kruskal.test(v ~ dose, d)$p.value,
                                       correlation = cor(d$v, d$dose, method = "spearman")))""")
    assert agree(compare(snapshot, "100.0,0.0,0.1,1.0,10.0",
                         "--by", "dose", "--block", "day", settings=QUICK), snapshot,
                 "each(function(d) normal(independence_test(w ~ rank(dose) | b, d)))")


def test_effects_agree_with_proc_and_welchs_test(tmp_path):
    snapshot = study(tmp_path, *uneven("ab", 40))
    assert agree(compare(snapshot, "a,b", settings=QUICK), snapshot, """each(function(d) {
        area <- ci.auc(roc(controls = d$v[d$g == "b"], cases = d$v[d$g == "a"], direction = "<"))
        a <- d$v[d$g == "a"]; b <- d$v[d$g == "b"]
        ends <- mean(a) / mean(b) * exp(t.test(a / mean(a), b / mean(b))$conf.int)
        c(auc_low = area[1], auc = area[2], auc_high = area[3], ratio_low = ends[1], ratio_high = ends[2]) })""")


def test_groups_that_do_not_overlap_still_leave_doubt(tmp_path):
    snapshot = write_tables(tmp_path / "s", np.arange(8.0, 0, -1)[:, None], list("aaaabbbb"))
    row = table(compare(snapshot, "a,b") / "compare.tsv").iloc[0]
    assert row.auc == 1 and 0.5 < row.auc_low < 0.7


def over_days(folder, seed, planted):
    """Three days with effects of their own, on which the groups are spread 12:4, 8:8 and 4:12."""
    random = np.random.default_rng(seed)
    groups = np.array(list("a" * 12 + "b" * 4 + "ab" * 8 + "a" * 4 + "b" * 12))
    days = np.arange(48) // 16
    logs = random.normal(0, 0.3, (48, 400)) + random.normal(0, 0.4, (3, 400))[days]
    logs[groups == "a", :planted] += np.log(1.5)
    folder.mkdir()
    return write_tables(folder / "s", np.exp(logs), groups, day=days)


def test_blocks_hold_the_fdr_under_a_day_effect_and_find_more(tmp_path):
    def results(seed, planted):
        snapshot = over_days(tmp_path / f"{seed}-{planted}", seed, planted)
        for options in ([], ["--block", "day"]):
            result = table(compare(snapshot, "a,b", *options, settings=QUICK) / "compare.tsv")
            yield result.assign(true=result.feature.str[1:].astype(int) < planted)

    plain, blocked = np.mean([[(one.q <= 0.05).any() for one in results(seed, 0)] for seed in range(20)], axis=0)
    print(f"nothing planted: any discovery in {plain:.0%} of the plain tests and {blocked:.0%} of the blocked")
    assert plain > 0.3 and blocked <= 0.1

    plain, blocked = (pd.concat(each).sort_values("p") for each in zip(*(results(seed, 60) for seed in range(10))))
    # The plain test may stop wherever its true share of false ones is still 5%.
    best_plain = plain.true.cumsum()[(~plain.true).cumsum() <= 0.05 * np.arange(1, len(plain) + 1)].max()
    found, true = blocked[blocked.q <= 0.05], blocked[blocked.true]
    covered = ((true.ratio_low < 1.5) & (true.ratio_high > 1.5)).mean()
    print(f"of 600: plain {best_plain}, blocked {found.true.sum()} with {1 - found.true.mean():.1%} false; "
          f"intervals cover {covered:.1%}")
    assert found.true.sum() > best_plain and found.true.mean() >= 0.95 and covered > 0.92


def test_the_warning_names_the_block_that_would_help_and_is_gone_with_it(tmp_path):
    snapshot = over_days(tmp_path / "days", 1, 0)

    def warnings(*options):
        return " ".join(json.loads((compare(snapshot, "a,b", *options) / "manifest.json").read_text())["warnings"])
    assert "Use --block day" in warnings()
    blocked = warnings("--block", "Day")
    assert "confounded" not in blocked and "the classifier also gains from telling the blocks apart" in blocked
    shuffled = table(snapshot.parent / "compared" / "histogram.tsv").shuffled_mean
    assert abs(shuffled[0] - 20) < 3
    refused = run("peakd", "compare", snapshot, "--block", "ward", "--out", tmp_path / "x", status=2)
    assert "--block ward: no sample has a value" in refused.stderr


def test_groups_that_are_the_blocks_are_not_tested(tmp_path):
    snapshot = study(tmp_path, ["a"] * 10 + ["b"] * 10, np.arange(20) // 5)
    out = compare(snapshot, "a,b", "--block", "day")
    assert table(out / "compare.tsv").p.isna().all() and not (out / "separation.tsv").exists()
    assert "Nothing was tested" in (out / "report.html").read_text()


def test_features_of_background_are_marked_and_neither_ranked_nor_counted(tmp_path):
    values = np.random.default_rng(1).lognormal(size=(16, 10))
    values[:8, 0] += 100
    counts = np.ones(values.shape, int)
    counts[1:-1, 0] = 0
    snapshot = write_tables(tmp_path / "s", values, ["a"] * 8 + ["b"] * 8, counts)
    result = table(compare(snapshot, "a,b") / "compare.tsv")
    last = result.iloc[-1]
    assert (last.feature, last.counted) == ("F0", 0) and last.p < 0.001 and np.isnan(last.q)
    assert np.allclose(result.p_bonferroni[:9], np.minimum(9 * result.p[:9], 1))
    assert table(compare(snapshot, "a,b", settings=["compare.min_detections=0"]) / "compare.tsv").feature[0] == "F0"


@pytest.mark.parametrize("sizes", [(1, 49, 50), (4, 96), (4, 46, 50)])
def test_zeros_and_a_small_group_make_no_discoveries(tmp_path, sizes):
    groups = np.repeat(list("abc")[:len(sizes)], sizes)
    misled = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        counts = (random.random((100, 400)) < 0.04).astype(int)
        snapshot = write_tables(tmp_path / str(seed), counts * random.lognormal(size=counts.shape), groups, counts)
        misled += (table(compare(snapshot, None, settings=QUICK) / "compare.tsv").q <= 0.05).any()
    assert misled <= 1


def test_forms_of_one_molecule_are_pointed_out_only_if_they_move_together(tmp_path):
    random = np.random.default_rng(2)
    mz = [2501.0073, 5001.0073, 5017.0022, 5022.9892, 5038.9632, 6000]
    values = random.lognormal(size=(30, 1)) * random.lognormal(0, 0.1, (30, 6))
    values[:, 4] = random.lognormal(size=30)
    snapshot = write_tables(tmp_path / "s", values, ["a", "b"] * 15, mz=mz)
    (snapshot / "manifest.json").write_text('{"tolerance": "200ppm"}')
    result = table(compare(snapshot, "a,b") / "compare.tsv").dropna(subset="relation").sort_values("mz")
    assert result[["feature", "related_to", "relation"]].values.tolist() == [
        ["F0", "F1", "another charge"], ["F2", "F1", "oxidation"], ["F3", "F1", "sodium adduct"]]


def test_a_difference_on_the_isotopes_of_another_is_pointed_out(tmp_path):
    # Only the second both lies on an isotope of a changed feature and changes the same way.
    mz = [2000, 2002.006, 2003.009, 2500, 2502.006, 2507.02, 3000, 3001.003]
    values = np.random.default_rng(3).lognormal(0, 0.1, (30, 8))
    values[::2] *= [3, 1.5, 1, 3, 0.5, 2, 1, 2]
    snapshot = write_tables(tmp_path / "s", values, ["a", "b"] * 15, mz=mz)
    (snapshot / "manifest.json").write_text('{"tolerance": "100ppm"}')
    report = compare(snapshot, "a,b")
    result = table(report / "compare.tsv").dropna(subset="relation")
    assert result[["feature", "related_to", "relation"]].values.tolist() == [["F1", "F0", "overlaps an isotope"]]
    assert "1 overlaps an isotope of another" in (report / "report.html").read_text()
