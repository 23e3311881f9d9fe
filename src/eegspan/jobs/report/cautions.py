"""The report's warnings about who is in a study, and about the quality of their recordings."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from eegspan.errors import some
from eegspan.folds import Person
from eegspan.io.participants import Value
from eegspan.io.store import State
from eegspan.jobs.cohort.exclusions import amplitudes_of
from eegspan.jobs.report.site_labels import site_label_warnings
from eegspan.plan.descriptions import describe_calibration
from eegspan.plan.study_plan import Plan
from eegspan.preprocess.amplitude import gain_advice
from eegspan.report.cautions import (
    QUALITY_LEVEL,
    confounded_with_site,
    too_few,
    too_few_for_norm,
    unbalanced,
    unequal_exclusions,
    unequal_time,
    unknown_confounds,
)
from eegspan.study.same_people import groups_of_copies
from eegspan.study.selection import as_text, matches
from eegspan.study.specs import datasets_of, recipe_label
from eegspan.study.visits import Visit

_COUNTED_ONCE = "Each person is kept in one fold and counted once."


class Caution(NamedTuple):
    """``text`` names nobody, and can be published. ``who`` is for the report alone."""

    text: str
    who: str = ""

    def in_full(self) -> str:
        return f"{self.text} {self.who}".strip()


def study_cautions(plan: Plan, quality: list[State]) -> list[Caution]:
    """Of unknown events, of unlikely amplitudes, of copies, and of site labels that hide a difference."""
    return [
        *_event_cautions(plan, quality),
        *_gain_cautions(plan, quality),
        *_copy_cautions(plan),
        *map(Caution, site_label_warnings(plan)),
    ]


def analysis_cautions(plan: Plan, name: str) -> list[str]:
    analysis = plan.analysis(name)
    rows = {
        analysis.cohort.visits[row].person: row for row in reversed(analysis.included.training_rows)
    }.values()
    targets = [target for row in rows if (target := analysis.targets[row]) is not None]
    sites = [as_text(analysis.cohort.visits[row].values["site"]) or "" for row in rows]
    about_sites = analysis.options.target in ("site", "dataset")
    confounded = [] if about_sites else confounded_with_site(analysis.options.target, targets, sites)
    told = [f"{sentence}." for sentence in describe_calibration(plan, name)]
    values = [analysis.cohort.visits[row].values for row in rows]
    unknown = [column for column in ("age", "sex") if all(own[column] is None for own in values)]
    confounded += unknown_confounds(unknown, analysis.options.target)
    return [*[" ".join(told)] * bool(told), *confounded, *unbalanced(targets), *too_few(targets)]


def quality_cautions(plan: Plan, name: str, quality: list[State]) -> list[str]:
    """Of classes that differ in usable time or in exclusions. A person counts once, by their first visit."""
    analysis = plan.analysis(name)
    if not analysis.classes:
        return []
    enrolled = _enrolled(plan, name)
    trained = [analysis.cohort.visits[row] for row in analysis.included.training_rows]
    recipes = sorted({recipe_label(spec.input.recipe) for spec in analysis.models.values() if spec.input})

    def classes(visits: list[Visit]) -> list[str]:
        return [as_text(visit.values[analysis.options.target]) or "" for visit in visits]

    cautions = []
    for recipe in recipes:
        kept: dict[tuple[str, str, str | None], float] = {}
        lost = kept.copy()
        for row in quality:
            if "excluded" not in row and (row.get("recipe") == recipe or row["dataset"] in plan.tables):
                visit = row["dataset"], row["participant_id"], row["session"]
                kept[visit] = kept.get(visit, 0) + row.get("usable_seconds", 0)
                lost[visit] = lost.get(visit, 0) + sum(row.get("lost_seconds", {}).values())
        timed = _first_visits([visit for visit in trained if kept.get(visit.id)])
        level = QUALITY_LEVEL / len(recipes)
        usable, bad = ([own[visit.id] for visit in timed] for own in (kept, lost))
        found = unequal_time(classes(timed), usable, bad, level)
        found += unequal_exclusions(classes(enrolled), [visit.id not in kept for visit in enrolled], level)
        cautions += [f"Recipe {recipe}: {text}" if recipes[1:] else text for text in found]
    return cautions


def _enrolled(plan: Plan, name: str) -> list[Visit]:
    """Everyone who would be cross-validated if all data could be used."""
    options = plan.study.analyses[name]
    same_as = {visit.listing: visit.same_as for visit in plan.cohort.visits}
    return _first_visits(
        [
            replace(visit, same_as=same_as.get(visit.listing))
            for dataset in datasets_of(plan.study, options, f"analyses.{name}")
            if dataset not in options.test_on
            for visit in plan.enrolments[dataset].visits
            if visit.values[options.target] is not None
            and matches(visit, options.train_on)
            and matches(visit, options.chosen)
        ]
    )


def _first_visits(visits: list[Visit]) -> list[Visit]:
    return list({visit.person: visit for visit in reversed(visits)}.values())


def norm_cautions(plan: Plan, name: str) -> list[str]:
    return too_few_for_norm(len(plan.norm(name).first_defining))


def _event_cautions(plan: Plan, quality: list[State]) -> Iterator[Caution]:
    for name in plan.recordings:
        used = [row for row in quality if row["dataset"] == name and "excluded" not in row]
        if found := {row["recording"]: events for row in used if (events := row.get("events_within"))}:
            counts = Counter(event for events in found.values() for event in events)
            yield Caution(
                f"In {len(found)} of the recordings of '{name}', the signal that is used holds events that "
                "were not understood. If they mark states such as eyes open and closed, those are mixed: "
                f"name the one you want under datasets.{name}.events.",
                # Free text, which may name someone.
                f"They are {some([event for event, _ in counts.most_common()], 10)}.",
            )


def _gain_cautions(plan: Plan, quality: list[State]) -> Iterator[Caution]:
    for name, dataset in plan.study.datasets.items():
        amplitudes = amplitudes_of([row for row in quality if row["dataset"] == name])
        if advice := gain_advice(name, amplitudes, getattr(dataset, "scale", 1)):
            yield Caution(advice)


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
