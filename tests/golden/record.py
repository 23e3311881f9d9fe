"""Measuring the golden cases, and recording each method's identity from them."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from eegspan.digest import digest
from eegspan.identity.record import RECORD, read_record, source_digest
from eegspan.identity.source import all_files, bytes_digest, code_digest
from golden import fits, signals, tables
from golden.numbers import moved

GOLDEN = Path(__file__).with_name("golden.json")
CASES = {method.name: (method, case) for part in (signals, fits, tables) for method, case in part.cases()}


def measure(name):
    with TemporaryDirectory(prefix="eegspan-") as folder:
        return CASES[name][1](Path(folder))


def read_golden(path=GOLDEN):
    """By method, its golden values and the ``identity`` under which they were recorded."""
    return json.loads(path.read_text())


def write_record(measured, why="", renew=(), path=GOLDEN):
    """Returns a line on each method that changed. Those that are not in ``measured`` keep their numbers."""
    golden, earlier, methods, lines = read_golden(path), read_record()["methods"], {}, []
    for name, (method, _) in sorted(CASES.items()):
        source, values = source_digest(method), measured.get(name, golden.get(name))
        entry = earlier.get(name, {"identity": source, "source": source})
        recorded = {key: value for key, value in golden.get(name, {}).items() if key != "identity"}
        differing = moved(recorded, values) + ["as asked"] * (name in renew)
        if differing and name in earlier:
            if not why:
                raise SystemExit(
                    f"The numbers of {name} have moved ({', '.join(differing[:3])}), so users will redo what "
                    'uses it. If that is meant, tell them why: make identities WHY="..."'
                )
            # The digest that edited source runs under, so that its author redoes nothing more.
            identity = source if source not in (*entry.values(), *entry.get("replaces", ())) else None
            replaces = {**entry.get("replaces", {}), entry["identity"]: why}
            entry = {"identity": identity or digest(entry["identity"], source), "replaces": replaces}
            lines.append(f"New identity: {name} ({', '.join(differing[:3])})")
        else:
            # As they were, or many small moves could add up unnoticed.
            values = {key: recorded.get(key, value) for key, value in values.items()}
            lines += [f"Other source, the same numbers: {name}"] * (entry["source"] != source)
        methods[name] = {**entry, "source": source}
        golden[name] = {**values, "identity": entry["identity"]}
    known = {bytes_digest(file): code_digest(file) for file in all_files()}
    _write(RECORD, {"methods": methods, "code_by_bytes": dict(sorted(known.items()))})
    _write(path, {name: golden[name] for name in methods})
    return lines


def _write(path, content):
    """A line for each value, so that a diff shows what changed."""
    blocks = [
        f"{json.dumps(title)}: {{\n"
        + ",\n".join(f"  {json.dumps({k: v})[1:-1]}" for k, v in block.items())
        + "\n}"
        for title, block in content.items()
    ]
    path.write_text("{\n" + ",\n".join(blocks) + "\n}\n")
