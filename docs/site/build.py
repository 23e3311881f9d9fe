"""Build the manual as a site in build/docs: ``make docs``.

The pages are written for GitHub. This copies them, with whatever they link to, into a folder of the same
layout, and adds what only a site can have: a navigation, listings of folders and the generated reference.
"""

import gc
import io
import os
import re
import shutil
import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

import eegspan
from eegspan import cli

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
README = ROOT / "README.md"
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_CODE = re.compile(r"(```.*?```|`[^`\n]*`)", re.DOTALL)
_ORPHAN = "---\norphan: true\n---\n"  # reached by a link, and not from the navigation


def main() -> int:
    gc.disable()  # Sphinx keeps nearly all that it makes, so looking for garbage only takes time
    site = ROOT / "build" / "docs"
    shutil.rmtree(site, ignore_errors=True)
    with TemporaryDirectory() as folder:
        source = Path(folder, "source")
        copy_manual(source)
        strictly = [
            "--fail-on-warning",
            "--quiet",
            "--conf-dir",
            str(HERE),
            "--doctree-dir",
            f"{folder}/trees",
        ]
        failed = build_main([*strictly, str(source), str(site)])
    if not failed:
        print(f"The manual is in {site / 'index.html'}")
    return failed


def copy_manual(source: Path) -> None:
    pages = {README, ROOT / "CONTRIBUTING.md", ROOT / "config/README.md", *(ROOT / "docs").rglob("*.md")}
    additions = {
        README: navigation(),
        ROOT / "docs/commands.md": commands(),
        ROOT / "docs/api-reference.md": public_api(source / "docs/api-reference"),
    }
    waiting, done = sorted(pages), set()
    while waiting:
        if (path := waiting.pop()) in done:
            continue
        done.add(path)
        copy = source / _in_site(path).relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if copy.suffix != ".md":
            shutil.copyfile(path, copy)
            continue
        text = _listing(path) if path.is_dir() else path.read_text(encoding="utf-8")
        if path not in pages:
            text = _ORPHAN + ("" if text.startswith("# ") else f"# {path.relative_to(ROOT)}\n\n") + text
        text, linked = _relink(text, path if path.is_dir() else path.parent)
        waiting += linked
        copy.write_text(text + additions.get(path, ""), encoding="utf-8")


def navigation() -> str:
    """A section for each row of the README's table of pages. Sphinx refuses a page that is in none."""
    table = README.read_text(encoding="utf-8").split("\n## Manual\n")[1]
    sections = []
    for caption, cell in re.findall(r"(?m)^\| (.+?) \| (.*\]\(.*) \|$", table):
        pages = "\n".join(link for link in _LINK.findall(cell) if link.endswith(".md"))
        sections.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n")
    return "".join(sections)


def commands() -> str:
    sections = []
    os.environ["COLUMNS"] = "88"
    for name in cli._COMMANDS:
        with redirect_stdout(io.StringIO()) as usage, suppress(SystemExit):
            cli.main([name, "--help"])
        sections.append(f"\n## eegspan {name}\n\n```text\n{usage.getvalue()}```\n")
    return "".join(sections)


def public_api(folder: Path) -> str:
    """Write a page for each public name, in the docstrings' own reStructuredText, and list them."""
    names = sorted(eegspan.__all__, key=lambda name: (not name.islower(), name))
    folder.mkdir(parents=True)
    for name in names:
        kind = "function" if name.islower() else "class"
        (folder / f"{name}.rst").write_text(f"{name}\n{'=' * len(name)}\n\n.. auto{kind}:: eegspan.{name}\n")
    return "\n```{toctree}\n:maxdepth: 1\n\n" + "".join(f"{folder.name}/{name}\n" for name in names) + "```\n"


def _in_site(path: Path) -> Path:
    return ROOT / "index.md" if path == README else path / "index.md" if path.is_dir() else path


def _listing(folder: Path) -> str:
    """Without the Markdown twin of a TSV table, each of which would be one more page to build."""
    files = sorted(path for path in folder.rglob("[!.]*") if path.is_file() and path.suffix != ".pyc")
    names = [
        path.relative_to(folder)
        for path in files
        if path.suffix != ".md" or path.with_suffix(".tsv") not in files
    ]
    return "".join(f"- [{name}]({name})\n" for name in names)


def _relink(text: str, folder: Path) -> tuple[str, list[Path]]:
    """A link to nothing is left as it is, for Sphinx to report."""
    linked = []

    def moved(link: re.Match[str]) -> str:
        target = (folder / link[0]).resolve()
        if not target.exists() or not target.is_relative_to(ROOT):
            return link[0]
        linked.append(target)
        return os.path.relpath(_in_site(target), folder)

    parts = _CODE.split(text)
    parts[::2] = [_LINK.sub(moved, prose) for prose in parts[::2]]
    return "".join(parts), linked


if __name__ == "__main__":
    sys.exit(main())
