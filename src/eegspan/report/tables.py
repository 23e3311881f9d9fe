"""Result tables on disk: TSV that reads back as it was written, and LaTeX and Markdown beside summaries."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegspan.evaluation.predictions import is_classification
from eegspan.io.atomic import whole_file, write_text
from eegspan.report.layouts import MISSING, TableLayout, comparisons_layout, metrics_layout, plain_layout
from eegspan.report.markup import to_latex, to_markdown

TEXT_COLUMNS = (
    *("dataset", "participant_id", "same_as", "session", "role", "model", "model_a", "model_b"),
    *("class", "group", "level", "site", "feature", "channel"),
    *("recording", "reason", "recipe", "cause", "bad_channels", "removed_components"),
    *("grade", "left_out_of", "notes", "odd_because"),
)
# Users' own numbers, which must still match their tables.
_EXACT_COLUMNS = ("true", "age")
_CELLS_AT_ONCE = 500_000
_NUMBER = r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"
# Text that a spreadsheet would run or a reader take for missing, and the same behind apostrophes.
_NEEDS_APOSTROPHE = re.compile(rf"'*(?:{MISSING}\Z|\s*(?!(?:{_NUMBER}|[+-])\Z)[=+@-])")


def write_tsv(path: Path, frame: pd.DataFrame) -> None:
    """Floats get 6 significant digits, except in `true` and `age`; missing values are `n/a`."""
    step = max(1, _CELLS_AT_ONCE // max(1, frame.shape[1]))
    with whole_file(path) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        file.write(_line(_text_cell(str(name)) for name in frame.columns))
        for start in range(0, len(frame), step):
            columns = [_cells(column) for _, column in frame.iloc[start : start + step].items()]
            file.writelines(map(_line, zip(*columns, strict=True)))


def read_tsv(path: Path, text_columns: Collection[str] = TEXT_COLUMNS) -> pd.DataFrame:
    """Read what ``write_tsv`` wrote. Any of ``text_columns`` stay text, whatever they look like."""
    types = {"fold": "Int64"} | {_guard(name): "str" for name in (*text_columns, *_EXACT_COLUMNS)}
    frame = _read(path, dtype=types, na_values=[MISSING], low_memory=False)
    # The parser of older pandas may miss a float's last digit.
    for name in frame.columns.intersection(_EXACT_COLUMNS).difference(list(text_columns)):
        with suppress(ValueError):
            frame[name] = frame[name].astype(float)
    for name in frame.columns[[not pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]]:
        guarded = {text: _unguard(text) for text in frame[name].dropna().unique() if str(text)[:1] == "'"}
        if guarded:
            frame[name] = frame[name].replace(guarded)
    return frame.rename(columns=_unguard)


def read_predictions(path: Path) -> pd.DataFrame:
    """Read a table of predictions, in which classes are text and other targets numbers."""
    classes = ("true", "predicted") if is_classification(_read(path, nrows=0)) else ()
    return read_tsv(path, (*TEXT_COLUMNS, *classes))


def write_metrics(path: Path, frame: pd.DataFrame, floors: pd.DataFrame, caption: str) -> None:
    write_tsv(path, frame)
    # From the file, as in the report, so that both round alike.
    write_beside(path, metrics_layout(read_tsv(path), floors), caption)


def write_comparisons(path: Path, frame: pd.DataFrame, caption: str) -> None:
    write_tsv(path, frame)
    write_beside(path, comparisons_layout(read_tsv(path)), caption)


def write_summary(path: Path, frame: pd.DataFrame, caption: str) -> None:
    write_tsv(path, frame)
    write_beside(path, plain_layout(frame), caption)


def write_beside(path: Path, layout: TableLayout, caption: str) -> None:
    """LaTeX and Markdown, beside the TSV file ``path``."""
    write_text(path.with_suffix(".tex"), to_latex(layout, caption, f"tab:{path.stem}"))
    write_text(path.with_suffix(".md"), to_markdown(layout, caption))


def _read(path: Path, **options: Any) -> pd.DataFrame:
    return pd.read_csv(path, sep="\t", keep_default_na=False, skip_blank_lines=False, **options)


def _line(cells: Iterable[str]) -> str:
    return "\t".join(cells) + "\n"


def _cells(column: pd.Series) -> list[str]:
    number = _exact if column.name in _EXACT_COLUMNS else "{:z.6g}".format

    def cell(value: Any) -> str:
        return number(value) if isinstance(value, float | np.floating) else _text_cell(str(value))

    write = number if pd.api.types.is_float_dtype(column) else cell
    values = zip(column.tolist(), column.isna().tolist(), strict=True)
    return [MISSING if missing else write(value) for value, missing in values]


def _exact(value: Any) -> str:
    return repr(float(value)).removesuffix(".0")


def _text_cell(text: str) -> str:
    text = _guard(text)
    return '"' + text.replace('"', '""') + '"' if re.search('["\t\r\n]', text) else text


def _guard(text: str) -> str:
    return "'" + text if _NEEDS_APOSTROPHE.match(text) else text


def _unguard(text: str) -> str:
    return text.removeprefix("'") if _NEEDS_APOSTROPHE.match(text) else text
