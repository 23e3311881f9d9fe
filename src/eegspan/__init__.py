"""eegspan: from a cohort of resting-state EEG to the tables of a paper.

The names in ``__all__`` are the public API; every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Loaded on first use, because every job of the workflow imports this module.
_PUBLIC = {
    "ComBat": "eegspan.norms.combat_estimator",
    "KMER": "eegspan.models.kmer.estimator",
    "NormativeModel": "eegspan.norms.normative_estimator",
    "clean": "eegspan.notebook",
    "connectivity": "eegspan.features.connectivity",
    "extract": "eegspan.notebook",
    "mif": "eegspan.features.mif",
}
__all__ = ["KMER", "ComBat", "NormativeModel", "clean", "connectivity", "extract", "mif"]

if TYPE_CHECKING:
    from eegspan.features.connectivity import connectivity
    from eegspan.features.mif import mif
    from eegspan.models.kmer.estimator import KMER
    from eegspan.norms.combat_estimator import ComBat
    from eegspan.norms.normative_estimator import NormativeModel
    from eegspan.notebook import clean, extract
else:
    # Hidden from type checkers, which would otherwise accept any name.
    def __getattr__(name: str) -> object:
        if name not in _PUBLIC:
            raise AttributeError(f"module 'eegspan' has no attribute {name!r}")
        return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
