"""`make benchmark`: the studies in config/benchmark on the cohorts in $EEGSPAN_DATA.

Its two parts, `auto` and the networks, end in a table each. Other arguments go to `eegspan run`. The work is
kept in results/benchmark, so a rerun redoes only what changed.
"""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from eegspan.errors import UnusableRecording
from eegspan.features.cross_spectra import powers
from eegspan.io.cross_spectra import find_files, read_cross_spectra
from eegspan.report.answer import answer
from eegspan.report.layouts import Cell, TableLayout, fixed, interval
from eegspan.report.markup import to_markdown
from eegspan.report.tables import read_tsv, write_tsv

CHECKOUT = Path(__file__).resolve().parents[1]
STUDIES = CHECKOUT / "config" / "benchmark"
TASKS = {
    "ds004504": {"group": "three classes", "a_against_c": "A against C"},
    "moscow": {"group": "schizophrenia"},
    "adhd": {"group": "ADHD"},
    "cuba": {"age": "age"},
    "mipdb": {"age": "age"},
    "harmnqeeg": {"age": "age", "age_new_site": "age, site held out"},
    "multisite": {"age": "age", "age_new_site": "age, site held out"},
}
WITH_RECORDINGS = ["ds004504", "moscow", "adhd"]
IMPORT_ADHD = [
    *("import", "data/adhd", "imported/adhd", "--pattern", "{group}/{subject}.mat"),
    *("--sfreq", "128", "--unit", "uV"),
    *("--channels", "Fp1,Fp2,F3,F4,C3,C4,P3,P4,O1,O2,F7,F8,T7,T8,P7,P8,Fz,Cz,Pz"),
]
METRICS = {
    "auc": "AUC",
    "accuracy": "accuracy",
    "balanced_accuracy": "balanced accuracy",
    "mae": "MAE (years)",
}
CAPTION = (
    "Scores of the pooled held-out predictions, with 95% intervals. Classes have 10 repeats of 5 folds, and "
    "ages 10 folds or a fold for each site. The floor is the best guess without EEG, and stock is the better "
    "untuned scikit-learn model, on the same people and folds. The verdict says whether auto beats the "
    "floor, alone or with the confounds (age, sex and site, less the target), by balanced accuracy or MAE."
)
NETWORKS_CAPTION = (
    "AUC of the pooled held-out predictions of 3 folds, with 95% intervals. Every network has its defaults, "
    "and all rows have the same people and folds. The floor is the best guess without EEG. Stock is logistic "
    "regression on log relative band power: of the recordings as they come (stock_logistic), and cleaned and "
    "in the average reference, as the networks get them (stock_cleaned)."
)


def prepare(data: Path, work: Path) -> list[str]:
    """Lay out the folder that the studies run in. Returns the cohorts that ``data`` has."""
    work.mkdir(parents=True, exist_ok=True)
    (work / "data").unlink(missing_ok=True)
    (work / "data").symlink_to(data.resolve(), target_is_directory=True)
    shutil.copyfile(STUDIES / "stock.py", work / "stock.py")
    for cohort in TASKS:
        if not (data / cohort).is_dir():
            print(f"Skipping {cohort}: there is no folder {data / cohort}.")
    if (data / "cuba").is_dir():
        write_spectra(data / "cuba", work / "imported" / "cuba")
    return [cohort for cohort in TASKS if (data / cohort).is_dir()]


def write_spectra(folder: Path, out: Path) -> None:
    """The spectra of a folder of cross-spectra, in the average reference and with their global scale."""
    spectra, people = {}, {}
    for who, path in find_files(folder).items():
        with suppress(UnusableRecording):
            own = read_cross_spectra(path)
            centring = np.eye(len(own.channels)) - 1 / len(own.channels)
            spectra[who] = pd.DataFrame(
                powers(centring @ own.matrices @ centring), own.channels, own.frequencies
            )
            people[who] = {"age": own.person["age"]}
    out.mkdir(parents=True, exist_ok=True)
    pd.concat(spectra, names=["participant_id", "channel"]).to_csv(out / "spectra.tsv", sep="\t")
    pd.DataFrame(people).T.to_csv(out / "participants.tsv", sep="\t", index_label="participant_id")


def studies_of(cohort: str) -> list[str]:
    """The first has `auto`, and the last has stock."""
    return [name for name in (cohort, f"{cohort}_stock") if (STUDIES / f"{name}.yaml").exists()]


def rows_of(work: Path, cohort: str, analysis: str) -> list[dict]:
    tables, of_stock = (work / studies_of(cohort)[at] / "tables" for at in (0, -1))
    names = ("metrics", "comparisons", "added", "floors", "folds")
    metrics, comparisons, added, floors, folds = (
        read_tsv(tables / f"{analysis}_{name}.tsv") for name in names
    )
    stock_metrics, stock_folds = (
        read_tsv(of_stock / f"{analysis}_{name}.tsv") for name in ("metrics", "folds")
    )
    dealt = ["participant_id", "repeat", "fold"]
    if not folds[dealt].equals(stock_folds[dealt]):
        sys.exit(f"{cohort}: stock and auto do not have the same people and folds, and cannot be compared.")
    predictions = read_tsv(tables / f"{analysis}_predictions.tsv")
    copies = predictions.dropna(subset="same_as")["participant_id"] if "same_as" in predictions else ()
    together = added[added["model"] == "auto"]
    main, with_eeg = together.iloc[0][["metric", "with_eeg"]]
    # The report's own answer, asked of this one model.
    verdict = answer(main, metrics[~metrics["model"].str.startswith("stock")], comparisons, together)
    alone = verdict.headline.startswith("Yes:")
    words = "yes" if alone else "yes, with the confounds" if verdict.beats_floors else "not shown"
    rows = []
    for metric in (name for name in METRICS if name in set(metrics["metric"])):
        own, rivals = (each[each["metric"] == metric].set_index("model") for each in (metrics, stock_metrics))
        stocks = rivals.loc[rivals.index.str.startswith("stock"), "pooled"]
        stock = stocks.idxmin() if metric == "mae" else stocks.idxmax()
        rows.append(
            {
                "n": len(set(folds["participant_id"]) - set(copies)),
                "metric": metric,
                "floor": floors.set_index("metric").loc[metric, "floor"],
                "stock_model": stock.removeprefix("stock_"),
                "stock": stocks[stock],
                "auto": own.loc["auto", "pooled"],
                **own.loc["auto", ["ci_low", "ci_high"]],
                "stock_fold_mean": rivals.loc[stock, "mean"],
                "auto_fold_mean": own.loc["auto", "mean"],
                "auto_with_confounds": with_eeg if metric == main else None,
                "verdict": words if metric == main else None,
            }
        )
    return rows


def write_table(work: Path, cohorts: list[str], out: Path) -> None:
    table = pd.DataFrame(
        {"cohort": cohort, "task": task, **row}
        for cohort in cohorts
        for analysis, task in TASKS[cohort].items()
        for row in rows_of(work, cohort, analysis)
    )
    lines = []
    for row in table.itertuples():
        judged = pd.notna(row.verdict)
        cells = [row.cohort, row.task, f"{row.n:,}", METRICS[row.metric], fixed(row.floor, 2)]
        cells += [fixed(row.stock, 2), f"{fixed(row.auto, 2)} {interval(row.ci_low, row.ci_high, 2)}"]
        cells += [fixed(row.auto_with_confounds, 2), row.verdict] if judged else ["", ""]
        lines.append([Cell(text) for text in cells])
    header = [
        "cohort",
        "task",
        "n",
        "metric",
        "floor",
        "stock",
        "auto",
        "auto with confounds",
        "beats the floor",
    ]
    layout = TableLayout(header, [False, False, True, False, True, True, True, True, False], {"": lines})
    save(out / "benchmark", table, layout, CAPTION + not_run(TASKS, cohorts))


def write_networks_table(work: Path, cohorts: list[str], out: Path) -> None:
    parts = []
    for cohort in cohorts:
        metrics, floors, folds = (
            read_tsv(work / f"{cohort}_networks" / "tables" / f"group_{name}.tsv")
            for name in ("metrics", "floors", "folds")
        )
        floors = floors.rename(columns={"floor": "pooled"}).assign(model="floor")
        scores = pd.concat([floors, metrics[~metrics["model"].isin(["dummy", "confounds"])]])
        parts.append(scores.assign(cohort=cohort, n=folds["participant_id"].nunique()))
    columns = ["cohort", "n", "model", "metric", "pooled", "ci_low", "ci_high", "mean"]
    table = pd.concat(parts).query("metric in @METRICS")[columns].rename(columns={"mean": "fold_mean"})
    header, lines = ["model"], {}
    for (cohort, n), own in table[table["metric"] == "auc"].groupby(["cohort", "n"], sort=False):
        header.append(f"{cohort} (n = {n})")
        for row in own.itertuples():
            score = f"{fixed(row.pooled, 2)} {interval(row.ci_low, row.ci_high, 2)}".strip()
            lines.setdefault(row.model, [Cell(row.model)]).append(Cell(score))
    layout = TableLayout(header, [False] + [True] * len(cohorts), {"": list(lines.values())})
    save(out / "networks", table, layout, NETWORKS_CAPTION + not_run(WITH_RECORDINGS, cohorts))


def not_run(wanted: Iterable[str], cohorts: list[str]) -> str:
    missing = [cohort for cohort in wanted if cohort not in cohorts]
    return f" Not run, for lack of their data: {', '.join(missing)}." * bool(missing)


def save(stem: Path, table: pd.DataFrame, layout: TableLayout, caption: str) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    write_tsv(stem.with_suffix(".tsv"), table)
    stem.with_suffix(".md").write_text(text := to_markdown(layout, caption), encoding="utf-8")
    print(text, f"Written to {stem.parent}.", sep="\n")


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--part", choices=["auto", "networks"], help="run only this part")
    args, flags = parser.parse_known_args(words)
    if not (data := os.environ.get("EEGSPAN_DATA")):
        sys.exit(f"Set EEGSPAN_DATA to the folder that holds any of {', '.join(TASKS)}.")
    work, published = CHECKOUT / "results" / "benchmark", CHECKOUT / "results" / "published" / "benchmark"
    cohorts = prepare(Path(data), work)
    for_auto = cohorts if args.part != "networks" else []
    for_networks = [cohort for cohort in cohorts if cohort in WITH_RECORDINGS and args.part != "auto"]
    if not for_auto and not for_networks:
        sys.exit(f"{data} holds none of the cohorts needed. docs/results.md says where they come from.")

    def eegspan(*words: str) -> None:
        if subprocess.run([Path(sys.executable).with_name("eegspan"), *words], cwd=work).returncode:
            sys.exit(f"`eegspan {' '.join(words)}` failed in {work}.")

    if "adhd" in cohorts and not (work / "imported" / "adhd" / "participants.tsv").exists():
        eegspan(*IMPORT_ADHD)
    for cohort in for_auto:
        for study in studies_of(cohort):
            eegspan("run", str(STUDIES / f"{study}.yaml"), "tables", *flags)
    # A partial table must not replace the published one.
    if for_auto:
        write_table(work, for_auto, published if len(for_auto) == len(TASKS) else work)
    for study in (f"{cohort}_networks" for cohort in for_networks):
        # Not `tables`, which would also read out LERD's events and EVA-Net's prototypes.
        eegspan("run", str(STUDIES / f"{study}.yaml"), f"{study}/tables/group_metrics.tsv", *flags)
    if for_networks:
        write_networks_table(work, for_networks, published if for_networks == WITH_RECORDINGS else work)


if __name__ == "__main__":
    main(sys.argv[1:])
