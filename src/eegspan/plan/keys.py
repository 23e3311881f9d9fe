"""A job's key."""

from eegspan.errors import InputError


def require_key(expected: str, key: str) -> None:
    """A result must never be stored under the key of other work."""
    if expected != key:
        raise InputError(
            "The study, its data or eegspan's source changed while the workflow ran. Run it again."
        )
