"""Measuring the golden cases, and recording each method's identity from them."""

import ast
import json
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import mne
import numpy as np

from eegspan.digest import digest
from eegspan.identity.record import RECORD, read_record, source_digest
from eegspan.identity.source import PACKAGE, all_files, bytes_digest, code_digest
from eegspan.simulate.head import build_head
from golden import fits, signals, tables
from golden.numbers import CONSTANTS, gone, moved

GOLDEN = Path(__file__).with_name("golden.json")
CASES = {method.name: (method, case) for part in (signals, fits, tables) for method, case in part.cases()}


def measure(name):
    method, case = CASES[name]
    with TemporaryDirectory(prefix="eegspan-") as folder, _fixed_head():
        return case(Path(folder)) | {CONSTANTS: constants(method)}


def constants(method):
    """The numbers that its modules assign at their top. A small case reaches few thresholds."""
    found = []
    for name in method.files:
        body = ast.parse((PACKAGE / name).read_bytes()).body if name.endswith(".py") else []
        nodes = [
            node for each in body if isinstance(each, ast.Assign | ast.AnnAssign) for node in ast.walk(each)
        ]
        found += [node.value for node in nodes if type(getattr(node, "value", None)) in (int, float)]
    return " ".join(f"{value:.12g}" for value in sorted(found))


@contextmanager
def _fixed_head():
    """MNE fits three dipoles to a layered sphere, and finds other ones on other CPUs."""
    fit = mne.make_sphere_model

    def fixed(*arguments, **options):
        sphere = fit(*arguments, **options)
        sphere.update({"mu": np.array([0.95, 0.67, 0.2]), "lambda": np.array([0.41, 2.07, -0.03])})
        return sphere

    build_head.cache_clear()
    with patch.object(mne, "make_sphere_model", fixed):
        yield
    build_head.cache_clear()


def read_golden(path=GOLDEN):
    """By method, its golden values and the ``identity`` under which they were recorded."""
    return json.loads(path.read_text())


def write_record(measured, why="", renew=(), keep=(), path=GOLDEN):
    """Returns a line on each method that changed. Those that are not in ``measured`` keep their numbers."""
    golden, earlier, methods, lines, questions = read_golden(path), read_record()["methods"], {}, [], []
    for name, (method, _) in sorted(CASES.items()):
        source = source_digest(method)
        entry = earlier.get(name, {"identity": source, "source": source})
        recorded = {key: value for key, value in golden.get(name, {}).items() if key != "identity"}
        values, edited = measured.get(name, recorded), entry["source"] != source
        differing, lost = moved(recorded, values), gone(recorded, values)
        # Under the same source, numbers move only because their case did.
        if name in keep and not (differing and edited):
            lines.append(f"Kept as asked: {name}")
        elif differing or name in renew:
            what = ", ".join(differing[:3]) or "as asked"
            questions += [f"The numbers of {name} have moved ({what}). If that is meant, give WHY."] * (
                not why
            )
            entry = _renewed(entry, source, why)
            lines.append(f"New identity: {name} ({what})")
        else:
            questions += [f"{name} has lost {', '.join(lost[:3])}. Name it in RENEW or KEEP."] * bool(lost)
            lines += [f"Other source, the same numbers: {name}"] * edited
            # As they were, or many small moves could add up unnoticed.
            values = {
                key: value if key == CONSTANTS else recorded.get(key, value) for key, value in values.items()
            }
        methods[name] = {**entry, "source": source}
        golden[name] = {**values, "identity": entry["identity"]}
    if questions:
        raise SystemExit("\n".join([*questions, "Nothing was recorded. See CONTRIBUTING.md."]))
    known = read_record()["code_by_bytes"]
    known = {bytes_digest(file): known.get(bytes_digest(file)) or code_digest(file) for file in all_files()}
    _write(RECORD, {"methods": methods, "code_by_bytes": dict(sorted(known.items()))})
    _write(path, {name: golden[name] for name in methods})
    return lines


def _renewed(entry, source, why):
    """If it is free, the digest that edited source runs under, so that its author redoes nothing more."""
    replaces = {**entry.get("replaces", {}), entry["identity"]: why}
    is_free = source not in (entry["source"], *replaces)
    return {"identity": source if is_free else digest(entry["identity"], source), "replaces": replaces}


def _write(path, content):
    """A line for each value, so that a diff shows what changed."""
    blocks = [
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps({k: v})[1:-1]}" for k, v in block.items())
        + "\n}"
        for title, block in content.items()
    ]
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")
