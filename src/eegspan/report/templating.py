"""The HTML templates, in which every value is escaped."""

import shlex
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined


class Script(NamedTuple):
    """``checksum`` is for a content security policy that lets no other script run."""

    code: str
    checksum: str


def environment(**shared: Any) -> Environment:
    """``shared`` values are known to macros too."""
    made = Environment(
        loader=PackageLoader("eegspan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    made.filters["for_shell"] = shlex.quote
    made.globals.update(shared)
    return made


def script(name: str) -> Script:
    code = (files("eegspan.report") / "templates" / name).read_text(encoding="utf-8")
    return Script(code, f"sha256-{b64encode(sha256(code.encode()).digest()).decode()}")
