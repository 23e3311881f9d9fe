"""A method's identity: the recorded one while its source is as recorded, else the digest of its source.

``make identities`` writes record.json. It keeps a method's identity for as long as its golden numbers stay
the same, whatever has happened to its source.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from eegspan.digest import digest
from eegspan.identity.source import all_files, bytes_digest, code_digest, imported_by

RECORD = Path(__file__).with_name("record.json")


@dataclass(frozen=True)
class Method:
    """Code whose numbers change together. ``name`` is in users' keys, so it can never change.

    Its source is ``modules`` and what they import, but for the paths ``without``; or the whole package.
    ``templates`` is how the paths of its further files begin.
    """

    name: str
    modules: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    templates: tuple[str, ...] = ()

    @property
    def files(self) -> list[str]:
        own = imported_by(self.modules, self.without) if self.modules else all_files()
        return sorted(own | {name for name in all_files() if name.startswith(self.templates)})


@cache
def identity(method: Method) -> str:
    source, recorded = source_digest(method), read_record()["methods"].get(method.name)
    return recorded["identity"] if recorded and recorded["source"] == source else source


def source_digest(method: Method) -> str:
    # Parsing is slow, so the record has the result for each file as it was.
    known = read_record()["code_by_bytes"]
    return digest([known.get(bytes_digest(name)) or code_digest(name) for name in method.files])


def why_changed(name: str, earlier: str, now: str) -> str:
    """Why the method's identity is no longer the ``earlier`` one."""
    recorded = read_record()["methods"].get(name, {})
    changes: dict[str, str] = recorded.get("replaces", {})
    if earlier not in changes or now != recorded["identity"]:
        return f"the source code changed ({name})"
    since = list(changes.values())[list(changes).index(earlier) :]
    return f"this version of eegspan changes {name} ({'; '.join(since)})"


@cache
def read_record() -> dict[str, Any]:
    return json.loads(RECORD.read_bytes())
