"""Which library versions made a result."""

import platform
import sys
from collections import Counter
from collections.abc import Iterable

_LIBRARIES = {
    "eegspan": "eegspan",
    "numpy": "numpy",
    "scipy": "scipy",
    "pandas": "pandas",
    "sklearn": "scikit-learn",
    "torch": "torch",
    "mne": "mne",
    "mne_icalabel": "mne-icalabel",
    "picard": "python-picard",
    "pygam": "pygam",
    "pyriemann": "pyriemann",
}

Tally = dict[str, dict[str, int]]
"""For each library, how many results each of its versions made."""


def loaded_versions() -> dict[str, str]:
    """Those of the numerical libraries that this process has imported."""
    versions = {
        name: str(sys.modules[module].__version__)
        for module, name in _LIBRARIES.items()
        if module in sys.modules
    }
    return {"python": platform.python_version(), **versions}


def tally_versions(results: Iterable[dict[str, str]]) -> Tally:
    tally: Tally = {}
    for (library, version), count in sorted(
        Counter(pair for used in results for pair in used.items()).items()
    ):
        tally.setdefault(library, {})[version] = count
    return tally


def mixture_warnings(tallies: dict[str, Tally]) -> list[str]:
    """``tallies`` has one for each stage, named by the rules that make it."""
    warnings = []
    # A result of another eegspan is kept only if its methods give the same numbers.
    for library in sorted({library for tally in tallies.values() for library in tally} - {"eegspan"}):
        stages = {stage: tally[library] for stage, tally in tallies.items() if library in tally}
        if len({version for counts in stages.values() for version in counts}) > 1:
            uses = "; ".join(
                f"{stage}: {', '.join(f'{count} with {version}' for version, count in counts.items())}"
                for stage, counts in stages.items()
            )
            warnings.append(
                f"These results mix versions of {library} ({uses}). To make them again with one version, "
                f"run with --forcerun {' '.join(stages)}."
            )
    return warnings
