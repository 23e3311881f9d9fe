"""A job's key: the digest of all that its result depends on, and the reason when that changes."""

from collections.abc import Iterable, Mapping
from typing import Self

from eegspan.digest import digest
from eegspan.errors import InputError
from eegspan.identity.record import Method, identity, why_changed
from eegspan.io.store import State

# The names of parts are in users' keys. To rename one would redo all their work.
_REASONS = {
    "recording": "the recording or a sidecar changed",
    "recipe": "the options for reading or cleaning changed",
    "cleaning": "the recording is cleaned anew",
    "inputs": "the inputs that the study needs, or their options, changed",
    "participants": "its training participants changed",
    "targets": "a training participant's target changed",
    "covariates": "a training participant's age, sex or site changed",
    "features": "a training participant's features changed",
    "options": "the model's options changed",
    "seed": "the seed changed",
    "code": "the source code of your own class changed",
    "members": "one of the models that it combines changed",
    "fits": "a fit changed",
    "scored": "the participants or their data changed",
    "norm": "the norm's options changed",
    "study": "the study or its data changed",
    "results": "a prediction or norm changed",
}


class Key(str):
    """The digest itself, which knows its ``parts`` and the identities of its ``methods``."""

    parts: dict[str, str]
    methods: dict[str, str]

    def __new__(cls, parts: Mapping[str, object], methods: Iterable[Method]) -> Self:
        digests = {name: digest(value) for name, value in parts.items()}
        identities = {method.name: identity(method) for method in methods}
        key = super().__new__(cls, digest(sorted(digests.items()), sorted(identities.items())))
        key.parts, key.methods = digests, identities
        return key

    def why(self, earlier: State | None) -> str:
        """The reason to run, given the record of the work that this replaces."""
        if earlier is None:
            return "there is no earlier result"
        if "methods" not in earlier:
            return "the earlier result is from an eegspan that recorded no identities of its methods"
        changed = [part for part, own in self.parts.items() if own != earlier["parts"].get(part)]
        if "participants" in changed:
            changed = [part for part in changed if part not in ("targets", "covariates", "features")]
        reasons = [
            why_changed(name, earlier["methods"][name], own)
            for name, own in self.methods.items()
            if own != earlier["methods"].get(name, own)
        ]
        reasons += [_REASONS[part] for part in changed]
        return "; ".join(reasons) or "nothing changed: it was forced or interrupted"


def require_key(expected: Key, key: str) -> Key:
    """A result must never be stored under the key of other work."""
    if expected != key:
        raise InputError(
            "The study, its data or eegspan's source changed while the workflow ran. Run it again."
        )
    return expected
