"""The digests follow every import, and imports run one way."""

import ast
from graphlib import TopologicalSorter

import pytest

from eegspan.identity.source import PACKAGE, all_files, file_of, imported_by

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}
LAYERS = [
    "errors options recording digest folds montage",
    "io preprocess features norms copies",
    "models evaluation simulate notebook",
    "study report identity",
    "plan",
    "results",
    "topics",
    "outputs",
    "jobs scoring publishing commands",
    "cli",
]
LAYER = {name: index for index, names in enumerate(LAYERS) for name in names.split()}


def imports_of(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text())):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import, which the digests do not follow"
            found |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return found & MODULES.keys()


IMPORTS = {module: imports_of(module) for module in MODULES}


def test_the_digest_sees_what_the_parser_sees():
    for module in filter(file_of, MODULES):
        assert imported_by(IMPORTS[module]) <= imported_by([module]), module


def test_imports_run_one_way():
    for module, imports in IMPORTS.items():
        for imported in imports:
            assert LAYER[imported.split(".")[1]] <= LAYER[module.split(".")[1]], (
                f"{module} imports {imported}"
            )


def test_there_is_no_cycle_even_of_lazy_imports():
    assert set(TopologicalSorter(IMPORTS).static_order()) == MODULES.keys()


def test_a_topic_needs_no_other_topic():
    for module, imports in IMPORTS.items():
        folders = {
            name.split(".")[2] for name in {module, *imports} if MODULES[name].parents[1].name == "topics"
        }
        assert len(folders) <= 1, module


@pytest.mark.parametrize("file", sorted(name for name in all_files() if name.endswith("/__init__.py")))
def test_only_a_topic_has_code_in_its_package_file(file):
    """A module runs that code without naming it, so a digest could miss it. A topic's only declares."""
    is_topic = file.startswith("topics/") and file.count("/") == 2
    assert is_topic or len(ast.parse((PACKAGE / file).read_text()).body) == 1
