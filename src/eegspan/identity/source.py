"""Digests of the package's source. Comments, docstrings and formatting do not count."""

import ast
import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from eegspan.digest import LENGTH, digest

PACKAGE = Path(__file__).parents[1]

# Editing these changes no number. A registry grows with every new plug-in, which must not redo the others.
_BOOKKEEPING = (
    *("__init__.py", "errors.py", "options.py", "io/atomic.py", "io/store.py", "identity/"),
    *("features/registry.py", "models/registry.py", "topics/registry.py"),
)
_SOURCE_TYPES = (".py", ".html", ".css", ".js", ".bib")
_FROM_IMPORT = re.compile(rb"^\s*from (eegspan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def all_files() -> frozenset[str]:
    """By their paths in the package, without the workflow that a wheel carries there."""
    paths = (path for path in PACKAGE.rglob("*.*") if path.suffix in _SOURCE_TYPES and path.is_file())
    names = (path.relative_to(PACKAGE).as_posix() for path in paths)
    return frozenset(name for name in names if not name.startswith(("workflow_files/", *_BOOKKEEPING)))


def file_of(module: str) -> str | None:
    stem = module.removeprefix("eegspan.").replace(".", "/")
    return next((name for name in (f"{stem}.py", f"{stem}/__init__.py") if name in all_files()), None)


def imported_by(modules: Iterable[str], without: tuple[str, ...] = ()) -> set[str]:
    """The files of ``modules`` and of all that they import, but for paths that start with ``without``.

    Nothing is imported, which could take seconds.
    """
    waiting = [name for module in modules if (name := file_of(module))]
    found = set(waiting)
    while waiting:
        for name in _imports(waiting.pop()):
            if name not in found and not name.startswith(without):
                found.add(name)
                waiting.append(name)
    return found


@cache
def bytes_digest(name: str) -> str:
    return hashlib.sha256(_read(name)).hexdigest()[:LENGTH]


@cache
def code_digest(name: str) -> str:
    """Of a module's syntax tree, or of another file's text."""
    return digest(_tree(ast.parse(_read(name)))) if name.endswith(".py") else bytes_digest(name)


@cache
def _read(name: str) -> bytes:
    # Git on Windows may have changed the line ends.
    return (PACKAGE / name).read_bytes().replace(b"\r\n", b"\n")


@cache
def _imports(name: str) -> list[str]:
    modules = []
    for parent, names in _FROM_IMPORT.findall(_read(name)):
        modules += [parent, *(parent + b"." + each for each in re.findall(rb"\w+", names))]
    return [found for module in modules if (found := file_of(module.decode()))]


def _tree(node: object) -> object:
    """As JSON values. Empty fields are left out, since new versions of Python add some."""
    if isinstance(node, list):
        return [_tree(each) for each in node if not _is_docstring(each)]
    if isinstance(node, ast.AST):
        fields = {name: _tree(value) for name, value in ast.iter_fields(node) if value is not None}
        return [type(node).__name__, {name: value for name, value in fields.items() if value != []}]
    return repr(node)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
