"""The methods of the description of the EEG, from the tests that it made."""

from collections.abc import Iterator

from eegspan.plan.study_plan import Plan
from eegspan.publishing.wording import Sentence
from eegspan.report.tables import read_tsv
from eegspan.topics.describe.people import WITHIN
from eegspan.topics.describe.permutation import PERMUTATIONS
from eegspan.topics.registry import descriptive_topics

_PERMUTED = f"{PERMUTATIONS} Freedman-Lane permutations"
_TESTS = {
    "Differences": Sentence(
        f"The robust (HC2) t of a difference was tested by {_PERMUTED} and by as many bootstrap draws of the "
        "residuals within groups, and the larger p is reported",
        ["freedman1983", "winkler2014", "westfall1993"],
    ),
    "Correlations": Sentence(
        f"The robust (HC2) t of a correlation was tested by {_PERMUTED} and by as many sign flips of the "
        "residuals, and the larger p is reported",
        ["freedman1983", "winkler2014"],
    ),
    "Changes": Sentence(f"The paired t of a change was tested by {PERMUTATIONS} sign flips", ["winkler2014"]),
}
_OF = {"Differences": "between groups", "Correlations": "with the target", "Changes": "within people"}


def description(plan: Plan) -> Iterator[Sentence]:
    if not (topics := descriptive_topics(plan)):
        return
    revisits = len(plan.cohort.visits) > len({visit.person for visit in plan.cohort.visits})
    yield Sentence(
        "Spectra and band power were averaged over each group in decibels"
        + ", with each person at their first visit in that group" * revisits
        + ", and those of recordings came from Welch's method in 2 s segments" * bool(plan.recordings)
    )
    made = [(name, *own) for topic, name in topics if topic.name == "describe" for own in _tests(plan, name)]
    for name, kind, given in made:
        adjusted = f"were adjusted for {given}" if given else "were not adjusted for any covariate"
        overlap = ", by overlap-weighted regression among comparable people" * (kind == "Differences")
        yield Sentence(
            f"In the analysis {name}, {kind.lower()} {_OF[kind]} {adjusted}{overlap * bool(given)}"
        )
    if not made:
        return
    if any("age" in given for *_, given in made):
        yield Sentence("Age entered as a curve in its logarithm")
    yield from (sentence for kind, sentence in _TESTS.items() if any(own == kind for _, own, _ in made))
    if any("site" in given for *_, given in made):
        yield Sentence("Permutations stayed within sites")
    yield Sentence(
        "The maximum statistic held the family-wise error over all bands, channels and "
        "frequencies of an analysis's absolute and relative power"
        + ", and separately over those of each channel's mean connectivity"
        * any(topic.name == "describe_connectivity" for topic, _ in topics)
        + "; Bonferroni's correction held it over an analysis's contrasts",
        ["nichols2002"],
    )


def _tests(plan: Plan, name: str) -> list[tuple[str, str]]:
    """Each kind of contrast that was tested, with what it was adjusted for."""
    columns = ["contrast", "unit", "adjusted_for"]
    rows = read_tsv(plan.layout.table(f"{name}_power_tests"), columns).reindex(columns=columns)
    kinds = (
        ("Correlations" if unit == "r" else "Changes" if contrast.endswith(WITHIN) else "Differences", given)
        for contrast, unit, given in rows.dropna(subset="contrast").fillna("").drop_duplicates().to_numpy()
    )
    return list(dict.fromkeys(kinds))
