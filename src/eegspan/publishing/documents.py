"""The methods text, its bibliography, and the document that shows everything together."""

import re
from collections.abc import Sequence
from importlib.resources import files

from eegspan.io.store import State
from eegspan.report.markup import escape_latex, escape_markdown

Methods = dict[str, list[tuple[str, list[str]]]]

_PREAMBLE = r"""% pdflatex paper && bibtex paper && pdflatex paper && pdflatex paper
\documentclass[a4paper]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
% Room for tables of many pages, each of which is a float.
\extrafloats{200}\maxdeadcycles=5000
\sloppy
\makeatletter
\def\fps@table{!htbp}\def\fps@figure{!htbp}
% pdflatex prints ? for a letter that its fonts lack, such as a Chinese one.
\def\UTFviii@undefined@err#1{?}
\def\TextSymbolUnavailable#1{?}
% A table that is wider than the page is shrunk.
\newsavebox\wide
\AddToHook{env/tabular/before}{\begin{lrbox}{\wide}}
\AddToHook{env/tabular/after}{\end{lrbox}%
  \ifdim\wd\wide>\linewidth\resizebox{\linewidth}{!}{\usebox\wide}\else\usebox\wide\fi}
\makeatother
\begin{document}
\section*{Methods}
\input{methods}
\bibliographystyle{plain}
\bibliography{references}"""


def methods_latex(methods: Methods) -> str:
    lines = []
    for title, sentences in methods.items():
        lines.append(rf"\paragraph{{{escape_latex(title)}.}}")
        lines += [
            escape_latex(text) + (rf"~\cite{{{','.join(cites)}}}." if cites else ".")
            for text, cites in sentences
        ]
        lines.append("")
    return "\n".join(lines)


def methods_markdown(methods: Methods) -> str:
    """With Pandoc's citations."""
    paragraphs = []
    for title, sentences in methods.items():
        words = [
            escape_markdown(text).replace("@", r"\@") + (f" [@{'; @'.join(cites)}]." if cites else ".")
            for text, cites in sentences
        ]
        paragraphs.append(f"**{escape_markdown(title)}.** {' '.join(words)}\n")
    return "\n".join(paragraphs)


def bibliography(methods: Methods) -> str:
    """The entries that ``methods`` cites."""
    entries = files("eegspan.publishing").joinpath("references.bib").read_text(encoding="utf-8").split("\n\n")
    by_key = {re.split("[{,]", entry)[1]: entry.strip() for entry in entries}
    cited = {key for sentences in methods.values() for _, cites in sentences for key in cites}
    return "\n\n".join(by_key[key] for key in sorted(cited)) + "\n"


def paper(sections: list[State], verdicts: Sequence[str] = ()) -> str:
    lines = [_PREAMBLE, *[r"\section*{External validation}"] * bool(verdicts)]
    lines += [escape_latex(verdict) + "\n" for verdict in verdicts]
    for section in sections:
        lines += ["", r"\clearpage", rf"\section*{{{escape_latex(section['title'])}}}"]
        lines += [rf"\input{{tables/{name}}}" for name in section["tables"]]
        for name, caption in section["figures"].items():
            lines += [
                r"\begin{figure}\centering",
                rf"\sbox\wide{{\includegraphics{{figures/{name}.pdf}}}}",
                r"\includegraphics[width=\ifdim\wd\wide>\linewidth\linewidth\else\wd\wide\fi,"
                rf"height=0.85\textheight,keepaspectratio]{{figures/{name}.pdf}}",
                rf"\caption{{{escape_latex(caption)}}}\label{{fig:{name}}}",
                r"\end{figure}",
            ]
    return "\n".join([*lines, r"\end{document}", ""])


def readme(
    sections: list[State],
    warnings: list[str],
    simulated: bool,
    per_person: bool,
    verdicts: Sequence[str] = (),
) -> str:
    lines = ["# Results for publication", ""]
    lines += ["**Simulated data.** These results say nothing about real people.", ""] * simulated
    lines += [
        "`paper.tex` shows the methods and every table and figure. `methods.tex` and `methods.md` cite "
        "`references.bib`; add the sources of your data. `provenance.json` has the study's options, "
        "the inputs' SHA-256 checksums, versions and seeds.",
        "",
        "**`per_person/` holds participants' ids and values, file names and paths.** The other files do not."
        if per_person
        else "No file lists participants, their files or your paths.",
        "Some figures have one unlabelled dot per person, and a table's row may describe a very small group.",
    ]
    if warnings:
        lines += ["", "## Warnings", "", *(f"- {escape_markdown(warning)}" for warning in warnings)]
    if verdicts:
        lines += ["", "## External validation", "", *(f"- {escape_markdown(own)}" for own in verdicts)]
    for section in sections:
        lines += ["", f"## {escape_markdown(section['title'])}", ""]
        lines += [f"- `tables/{name}` (tex, md, tsv)" for name in section["tables"]]
        lines += [
            f"- `figures/{name}` (pdf, svg): {escape_markdown(caption)}"
            for name, caption in section["figures"].items()
        ]
    return "\n".join([*lines, ""])
