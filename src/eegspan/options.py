"""The base of every block of options in a study file. Imports nothing numerical."""

from collections.abc import Collection
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from eegspan.errors import suggest


class Options(BaseModel):
    """Frozen, and refuses an unknown key by naming the nearest valid one.

    Each field has a ``description``: the reference page of the study file is made from them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def changed(self, only: Collection[str] | None = None) -> list[tuple[str, Any]]:
        """Those that differ from their defaults, by name. So a new option changes no job's key."""
        values = self.model_dump(mode="json", exclude_defaults=True)
        return sorted(item for item in values.items() if only is None or item[0] in only)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(str(key), cls.model_fields)}")
        return given
