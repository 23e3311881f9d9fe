import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support.results import make_predictions

from eegspan.evaluation.comparisons import comparisons_table
from eegspan.evaluation.metrics import metrics_table
from eegspan.report.tables import (
    read_predictions,
    read_tsv,
    write_comparisons,
    write_metrics,
    write_summary,
    write_tsv,
)

pytestmark = pytest.mark.filterwarnings("error")
AWKWARD = ["a_b & 5%", "<b>", "=1+1", "[x] $^{~\\|#", "*α*", "two\nlines"]


@given(st.lists(st.none() | st.text("'\"=+-@n/aNA01. \t\r\n\\é", max_size=5), min_size=1, max_size=8))
@example(["n/a", "'n/a", "NA", "", None, "007", "'=1", "=1", "True", " ", '"'])
def test_any_text_reads_back(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "text.tsv"
    frame = pd.DataFrame({"=id": pd.Series(cells, dtype="str").where([c is not None for c in cells])})
    write_tsv(path, frame)
    pd.testing.assert_frame_equal(read_tsv(path, ["=id"]), frame)


FLOORS = pd.DataFrame({"metric": ["mae"], "floor": [12.0]})


def test_only_formulas_are_guarded(tmp_path):
    plain, formulas = ["sub-01", "-1", "-2.5e-3", "+", "'t Hart"], ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1"]
    write_tsv(tmp_path / "t.tsv", pd.DataFrame({"label": plain + formulas}))
    assert (tmp_path / "t.tsv").read_text().splitlines()[1:] == plain + ["'" + text for text in formulas]


def test_numbers(tmp_path):
    values = [1 / 3, -0.0, np.nan, 65.0]
    frame = pd.DataFrame({"x": values, "age": values, "fold": pd.array([0, 1, None, 12345678], "Int64")})
    write_tsv(tmp_path / "t.tsv", frame)
    assert (tmp_path / "t.tsv").read_bytes() == (
        b"x\tage\tfold\n0.333333\t0.3333333333333333\t0\n0\t-0\t1\nn/a\tn/a\tn/a\n65\t65\t12345678\n"
    )
    pd.testing.assert_frame_equal(
        read_tsv(tmp_path / "t.tsv"), frame.assign(x=frame["x"].round(6)), check_exact=True
    )


@pytest.mark.parametrize("classes", [None, ["01", "1"], ["NA", "n/a", "=1"]])
def test_predictions_read_back(tmp_path, classes):
    predictions = make_predictions(classes, scored=3)
    write_tsv(tmp_path / "p.tsv", predictions)
    found = read_predictions(tmp_path / "p.tsv")
    pd.testing.assert_frame_equal(found, predictions, rtol=1e-5)
    assert list(found["true"]) == list(predictions["true"])


def test_best_is_bold_in_the_direction_of_each_metric(tmp_path):
    rows = [
        ("a_b & 5%", "mae", 4.0, 0.5, 4.1, 3.0, 5.0),
        ("a_b & 5%", "r2", -0.1, np.nan, np.nan, np.nan, np.nan),
        ("<b>|", "mae", 6.0, 0.25, 6.0, 5.0, 7.0),
        ("<b>|", "r2", 0.5, 0.1, 0.5, 0.4, 0.6),
    ]
    metrics = pd.DataFrame(rows, columns=["model", "metric", "mean", "sd", "pooled", "ci_low", "ci_high"])
    write_metrics(tmp_path / "v1.2_metrics.tsv", metrics, FLOORS, "50% of it")
    latex, markdown = ((tmp_path / f"v1.2_metrics.{suffix}").read_text() for suffix in ("tex", "md"))
    assert r"a\_b \& 5\% & \textbf{4.00 $\pm$ 0.50} & $-$0.10 \\" in latex
    assert r"\caption{50\% of it}" in latex
    assert r"| &lt;b&gt;\| | 6.00 ± 0.25 | **0.50 ± 0.10** |" in markdown
    assert r"| a_b &amp; 5% | **4.10** \[3.00, 5.00\] | n/a |" in markdown


def test_summary_columns_share_their_decimals(tmp_path):
    frame = pd.DataFrame({"site": ["a", None], "n": [1200, 3], "sd": [1.0, 0.99], "age": [61.234, np.nan]})
    write_summary(tmp_path / "s.tsv", frame, "Sites")
    assert "| a | 1200 | 1.00 | 61.2 |\n| n/a | 3 | 0.99 | n/a |" in (tmp_path / "s.md").read_text()


def test_summaries_have_readable_headings_and_whole_intervals(tmp_path):
    columns = ["as_low", "as_high", "mae", "ci_low", "ci_high", "r2", "p_welch", "p_x (Hz)"]
    write_summary(
        tmp_path / "s.tsv", pd.DataFrame([[1, 2, 19.71, 12.68, 27.2, 0.1781, 1e-9, 2.5]], columns=columns), ""
    )
    header, _, row = (tmp_path / "s.md").read_text(encoding="utf-8").splitlines()[2:]
    assert header == r"| Taken for low | Taken for high | MAE \[95%\] | R² | p of means | p_x (Hz) |"
    assert row == r"| 1 | 2 | 19.7 \[12.7, 27.2\] | 0.18 | &lt; 0.001 | 2.5 |"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    predictions, caption = (
        make_predictions(skills=dict.fromkeys([*AWKWARD, *"abcdefgh"], 1)),
        " ".join(AWKWARD),
    )
    write_metrics(tmp_path / "m.tsv", metrics_table(predictions, 0), FLOORS, caption)
    write_comparisons(tmp_path / "c.tsv", comparisons_table(predictions), caption)
    write_summary(tmp_path / "s.tsv", pd.DataFrame(dict.fromkeys(AWKWARD, AWKWARD)), caption)
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{m}\input{c}\input{s}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout
    assert "Float too large" not in run.stdout


def test_imports_stay_light():
    code = """
import sys
import eegspan.report.formats, eegspan.report.overview
assert "numpy" not in sys.modules
import eegspan.report.html, eegspan.evaluation.metrics, eegspan.evaluation.comparisons
assert not {"matplotlib", "sklearn", "scipy.stats"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("column", ["class", "group", "level", "site"])
def test_a_label_that_looks_like_a_number_stays_text(tmp_path, column):
    write_tsv(tmp_path / "t.tsv", pd.DataFrame({column: ["01", "1.0"]}))
    assert list(read_tsv(tmp_path / "t.tsv")[column]) == ["01", "1.0"]
