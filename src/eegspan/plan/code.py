"""Digests of the source code that a stage runs."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from eegspan.digest import digest

PACKAGE = Path(__file__).parents[1]

# Editing these changes no number. The registry grows with every new model, which must not refit the others.
_BOOKKEEPING = (
    "eegspan.errors",
    "eegspan.options",
    "eegspan.io.atomic",
    "eegspan.io.store",
    "eegspan.models.registry",
)
_PLANNING = (
    *("eegspan.study.", "eegspan.plan.study_plan", "eegspan.plan.layout", "eegspan.io.assignments"),
    *("eegspan.jobs.harness", "eegspan.jobs.gpus", "eegspan.jobs.versions"),
)
_FROM_IMPORT = re.compile(r"^\s*from (eegspan[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def code_digest(*modules: str, without: tuple[str, ...] = ()) -> str:
    """The digest of ``modules`` and all that they import from the package, but those under ``without``."""
    return digest([_source(module)[0] for module in sorted(imported_by(modules, without))])


def job_digest(*modules: str, without: tuple[str, ...] = ()) -> str:
    """``code_digest`` without the code that plans jobs: what it decides is in the rest of their keys."""
    return code_digest(*modules, without=_PLANNING + without)


def package_digest() -> str:
    """The digest of the whole package, the report's templates included."""
    files = sorted(path for path in PACKAGE.rglob("*.*") if path.is_file() and path.suffix != ".pyc")
    return digest([hashlib.sha256(path.read_bytes()).hexdigest() for path in files])


def imported_by(modules: Iterable[str], without: tuple[str, ...] = ()) -> set[str]:
    found: set[str] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found and module not in _BOOKKEEPING and not module.startswith(without):
            found.add(module)
            waiting += _source(module)[1]
    return found


@cache
def _source(module: str) -> tuple[str, list[str]]:
    """A module's hash and imports. It is not imported: that could take seconds."""
    text = _path(module).read_text(encoding="utf-8")
    imports = []
    for parent, names in _FROM_IMPORT.findall(text):
        candidates = [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
        imports += [candidate for candidate in candidates if _is_module(candidate)]
    return hashlib.sha256(text.encode()).hexdigest(), imports


def _path(module: str) -> Path:
    return PACKAGE.parent / f"{module.replace('.', '/')}.py"


def _is_module(name: str) -> bool:
    return name in _modules()


@cache
def _modules() -> set[str]:
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in PACKAGE.rglob("*.py")
    }
