"""The report's warnings about who is in a study."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from eegspan.errors import some
from eegspan.folds import Person
from eegspan.io.participants import Value
from eegspan.io.store import State
from eegspan.jobs.report.site_labels import site_label_warnings
from eegspan.plan.study_plan import Plan
from eegspan.report.cautions import confounded_with_site, too_few, too_few_for_norm, unbalanced
from eegspan.study.same_people import groups_of_copies
from eegspan.study.selection import as_text

_COUNTED_ONCE = "Each person is kept in one fold and counted once."


class Caution(NamedTuple):
    """``text`` names nobody, and can be published. ``who`` is for the report alone."""

    text: str
    who: str = ""

    def in_full(self) -> str:
        return f"{self.text} {self.who}".strip()


def study_cautions(plan: Plan, quality: list[State]) -> list[Caution]:
    """Of copies, and of site labels that hide a difference. The cohort holds all that they need."""
    return [*_copy_cautions(plan), *map(Caution, site_label_warnings(plan))]


def analysis_cautions(plan: Plan, name: str) -> list[str]:
    analysis = plan.analysis(name)
    rows = {
        analysis.cohort.visits[row].person: row for row in reversed(analysis.included.training_rows)
    }.values()
    targets = [target for row in rows if (target := analysis.targets[row]) is not None]
    sites = [as_text(analysis.cohort.visits[row].values["site"]) or "" for row in rows]
    about_sites = analysis.options.target in ("site", "dataset")
    confounded = [] if about_sites else confounded_with_site(analysis.options.target, targets, sites)
    return [*confounded, *unbalanced(targets), *too_few(targets)]


def norm_cautions(plan: Plan, name: str) -> list[str]:
    return too_few_for_norm(len(plan.norm(name).first_defining))


def _copy_cautions(plan: Plan) -> Iterator[Caution]:
    for shared, links in plan.cohort.copies.items():
        # Copies in data sets that never meet do no harm.
        groups = [
            group
            for group in groups_of_copies(links)
            if any(a == b or (a, b) in plan.pooled for (a, _), (b, _) in combinations(group, 2))
        ]
        if groups:
            yield _listed_twice(plan, groups) if shared == "ids" else _duplicates(plan, shared, groups)


def _listed_twice(plan: Plan, groups: Sequence[Sequence[Person]]) -> Caution:
    datasets = some(sorted({dataset for group in groups for dataset, _ in group}))
    return Caution(
        f"{datasets} seem to hold the same {len(groups)} people. {_COUNTED_ONCE} "
        f"{_disagreement(plan, groups)}If they are different people, give them different ids."
    )


def _duplicates(plan: Plan, what: str, groups: Sequence[Sequence[Person]]) -> Caution:
    several = len(plan.study.datasets) > 1
    names = [
        " = ".join(f"{dataset}/{who}" if several else who for dataset, who in group[:5])
        + " = …" * (len(group) > 5)
        for group in groups
    ]
    return Caution(
        f"Duplicate {what}: {sum(map(len, groups))} participant ids have the same data as another id, "
        f"perhaps cropped or rescaled, and are taken as {len(groups)} "
        f"{'people' if groups[1:] else 'person'}. {_COUNTED_ONCE} {_disagreement(plan, groups)}"
        "Find out which id is right, and list the others under the data set's exclude.",
        f"They are {some(names, 20)}.",
    )


def _disagreement(plan: Plan, groups: Sequence[Sequence[Person]]) -> str:
    """A sentence on the columns in which one person's ids have no value in common, if there are any."""
    values: dict[str, dict[Person, set[Value]]] = {}
    for visit in plan.cohort.visits:
        for column, value in visit.values.items():
            # A data set's name stands in for a missing site, and says nothing of the person.
            if value is not None and not (column in ("site", "dataset") and value == visit.dataset):
                values.setdefault(column, {}).setdefault(visit.listing, set()).add(value)
    counts = []
    for column, of in values.items():
        known = [[of[listing] for listing in group if listing in of] for group in groups]
        if count := sum(not set.intersection(*own) for own in known if own):
            counts.append(f"{column} for {count}")
    if not counts:
        return ""
    return f"The ids disagree in {some(counts)} of them, and each id keeps its own value. "
