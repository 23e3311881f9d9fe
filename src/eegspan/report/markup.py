"""A table as LaTeX or Markdown, in which users' text stays text."""

import re
import unicodedata
from collections.abc import Iterable

from eegspan.report.layouts import Cell, TableLayout

_LINES_PER_PAGE = 46
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
}
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    # After the \\ that ends a row, these would be read as its arguments.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {letter: f"$\\{name.title() if letter.isupper() else name.lower()}$" for letter, name in _GREEK.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        "µ": r"$\mu$",
        "±": r"$\pm$",
        "−": "$-$",
        "×": r"$\times$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "²": "$^2$",
    }
)


def one_line(text: str) -> str:
    """``text`` with a space in place of line breaks and control characters."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]+", " ", text)


def escape_latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", one_line(text).translate(_LATEX))


def escape_markdown(text: str) -> str:
    # An underscore between two letters or digits is never emphasis, so labels stay readable as source.
    escaped = re.sub(r"[\\`*\[\]|~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def to_latex(layout: TableLayout, caption: str, label: str = "") -> str:
    """A float cannot break across pages, so a long table becomes several under one number."""
    pages: list[list[str]] = [[]]
    for title, rows in layout.panels.items():
        heading = [r"\midrule"]
        if title:
            heading.append(rf"\multicolumn{{{len(layout.header)}}}{{l}}{{\emph{{{escape_latex(title)}}}}} \\")
        for index, row in enumerate(rows):
            if len(pages[-1]) >= _LINES_PER_PAGE:
                pages.append([])
            if index == 0 or not pages[-1]:
                pages[-1] += heading
            pages[-1].append(_latex_row(map(_latex_cell, row)))
            if any(cell.note for cell in row):
                pages[-1].append(_latex_row(rf"{{\scriptsize {escape_latex(cell.note)}}}" for cell in row))
    lines = [r"% Needs \usepackage{booktabs}"]
    anchor = rf"\label{{{label}}}" if label else ""
    for number, body in enumerate(pages):
        continued = r"\addtocounter{table}{-1}\caption[]{Continued.}"
        lines += [
            r"\begin{table}",
            r"\centering",
            continued if number else rf"\caption{{{escape_latex(caption)}}}{anchor}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\begin{{tabular}}{{{''.join('r' if numeric else 'l' for numeric in layout.numeric)}}}",
            r"\toprule",
            _latex_row(map(escape_latex, layout.header)),
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def to_markdown(layout: TableLayout, caption: str) -> str:
    lines = [f"Table: {escape_markdown(caption)}"]
    for title, rows in layout.panels.items():
        if title:
            lines += ["", f"*{escape_markdown(title)}*"]
        header = [escape_markdown(name) for name in layout.header]
        rule = ["---:" if numeric else ":---" for numeric in layout.numeric]
        body = [[_markdown_cell(cell) for cell in row] for row in rows]
        lines += ["", *(f"| {' | '.join(cells)} |" for cells in [header, rule, *body])]
    return "\n".join([*lines, ""])


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_cell(cell: Cell) -> str:
    text = escape_latex(cell.text)
    return rf"\textbf{{{text}}}" if cell.bold else text


def _markdown_cell(cell: Cell) -> str:
    text = escape_markdown(cell.text)
    return ((f"**{text}**" if cell.bold else text) + f" {escape_markdown(cell.note)}").rstrip()
