"""The digests follow every import, and imports run one way."""

import ast

import pytest

from eegspan.plan.code import PACKAGE, imported_by

MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")
}
LAYERS = [
    "errors options recording digest folds montage",
    "io preprocess features norms copies",
    "models evaluation simulate",
    "study report",
    "plan",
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


def test_the_digest_sees_what_the_parser_sees():
    for module in MODULES:
        if imported_by([module]):
            assert imported_by(imports_of(module)) <= imported_by([module]), module


def test_imports_run_one_way():
    for module in MODULES.keys() - {"eegspan.__init__"}:
        for imported in imports_of(module):
            assert LAYER[imported.split(".")[1]] <= LAYER[module.split(".")[1]], (
                f"{module} imports {imported}"
            )


@pytest.mark.parametrize("path", sorted(PACKAGE.glob("*/**/__init__.py")), ids=lambda path: path.parent.name)
def test_packages_hold_no_code_that_a_digest_would_miss(path):
    assert len(ast.parse(path.read_text()).body) == 1
