"""The text of the study file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eegspan.commands.draft.cross_spectra import choose_cross_spectra
from eegspan.commands.draft.people import People, read_people
from eegspan.commands.draft.recordings import choose_recordings
from eegspan.commands.draft.states import one_session_each, one_state, state_target, without_session_offer
from eegspan.commands.draft.targets import Target, as_measure, count_people, find_targets
from eegspan.commands.draft.yaml_text import comment, indented, scalar, sequence, switched_off
from eegspan.errors import InputError, some
from eegspan.io.bids import all_recordings
from eegspan.preprocess.recipes import RECIPES, Standard
from eegspan.study.descriptions import ID_LETTERS, SESSION
from eegspan.study.selection import matches
from eegspan.study.splits import FEWEST_TO_TRAIN
from eegspan.study.visits import Visit

# Above what the workflow demands, since cleaning may yet exclude some.
_FEWEST_FOR_NORM = 20
_FEWEST_CONTROLS = 10
_FEWEST_AT_SITE = 5
_FEWEST_SECONDS = 4
_MOST_OFFERED = 8

Filter = dict[str, Sequence[str]]


def draft_study(root: Path, warnings: list[str], encoding: str | None = None) -> str:
    """What the user should check is added to ``warnings``, and stands at the top of the text too."""
    if "\\" in str(root):
        raise InputError(f"A study file reads the backslash in {root} as a slash. Rename the folder.")
    name = _safe_name(root.resolve().name, "data")
    choice = choose_cross_spectra(root, warnings) or choose_recordings(
        all_recordings(root), warnings, encoding
    )
    people = read_people(name, root, choice.cross_spectra or choice.recordings, warnings, encoding)
    grouped = any(each.is_grouping for each in find_targets(people) if each.column != SESSION)
    # Without groups to compare, the states are what the cohort is about.
    state = None if grouped else state_target(people)
    if not state and (fewer := one_session_each(choice, people, warnings)):
        choice, people = fewer, read_people(name, root, fewer.recordings, [], encoding)
    targets = [each for each in find_targets(people) if not state or each.column != state.column]
    main = state or next((each for each in targets if each.is_grouping or each.is_score), None)
    others = [each for each in targets if each is not main]
    if main and main.column == ID_LETTERS and "group" not in (*people.columns, *people.rename):
        people, main = _with_group_from_ids(people), replace(main, column="group")
        warnings.append(f"The groups {some(main.sizes)} are taken from the letters of the ids.")
    visits = people.visits
    alike = {} if state else one_state(people, main, warnings)
    if state or alike:
        choice = replace(choice, lines=without_session_offer(choice.lines))
    controls: Filter = {main.column: main.controls} if main and main.controls else {}
    aged = [visit for visit in visits if visit.values["age"] is not None and matches(visit, alike)]
    norms = _norms(aged, controls, alike)

    analyses, taken = [], {"brain_age"}
    brain_age = _brain_age(aged, controls, main, alike)
    if not (main or brain_age) and (
        main := next((each for each in others if not each.is_book_keeping), None)
    ):
        others.remove(main)
        warnings.append(f"No column is plainly a target, and '{main.column}' was taken. Check `target`.")
    if main:
        analyses += _analysis(_unused_name(main.column, taken), main, visits, alike)
    analyses += brain_age
    if not analyses:
        raise InputError(
            f"{root / 'participants.tsv'} has nothing to predict for the {count_people(visits)} participants "
            "with recordings. A study needs an age, a group or a score that varies among at least "
            f"{FEWEST_TO_TRAIN + 1} of them. Add such a column, or more participants."
        )
    for target in others[:_MOST_OFFERED]:
        analyses += switched_off(
            _analysis(_unused_name(target.column, taken), target, visits, _but(alike, target))
        )
    if unlisted := [each.column for each in others[_MOST_OFFERED:]]:
        analyses += comment(f"Further columns to predict: {some(unlisted, 30)}.")

    # A leading ~ would be read as the home folder.
    dataset = [
        f"{choice.kind}: {scalar(str(root.absolute() if str(root).startswith('~') else root))}",
        *choice.lines,
    ]
    if encoding:
        dataset.append(f"encoding: {scalar(encoding)}")
    if people.rename:
        pairs = (f"{scalar(old)}: {scalar(new)}" for old, new in people.rename.items())
        dataset.append(f"rename: {{{', '.join(pairs)}}}")
    # A data set is not written to, but for its derivatives.
    inside = Path.cwd().is_relative_to(root.resolve())
    results = root / "derivatives" / "eegspan" if inside else Path("results", name)
    preprocessing = _preprocessing(choice.seconds, warnings)
    head = comment(
        f"{count_people(visits)} participants with {sum(len(visit.sources) for visit in visits)} recordings. "
        "Run it with `eegspan run FILE`. Remove a # that no space follows to switch its line on; "
        "config/README.md in eegspan's repository explains every key."
    )
    blocks = [
        [*head, *(line for warning in warnings for line in comment(f"CHECK: {warning}"))],
        [f"results: {scalar(str(results))}", "seed: 0"],
        ["datasets:", *indented([f"{scalar(name)}:", *indented(dataset)])],
        preprocessing,
        [
            *comment("Features for `eegspan export`, besides those that the models read."),
            "inputs: [bandpower]",
        ],
        norms,
        ["analyses:", *indented(analyses)],
    ]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _with_group_from_ids(people: People) -> People:
    visits = [
        replace(each, values={**each.values, "group": each.values[ID_LETTERS]}) for each in people.visits
    ]
    return replace(people, visits=visits, rename={**people.rename, ID_LETTERS: "group"})


def _but(wanted: Filter, target: Target) -> Filter:
    return {column: levels for column, levels in wanted.items() if column != target.column}


def _preprocessing(seconds: float | None, warnings: list[str]) -> list[str]:
    recipes = comment(f"One of {', '.join(RECIPES)}.")
    if seconds is None or seconds >= 1.5 * Standard.model_fields["min_seconds"].default:
        return [*recipes, "preprocessing: standard"]
    warnings.append(f"Recordings last only about {seconds:.0f} s, so `min_seconds` is lowered.")
    least = max(int(seconds / 2), _FEWEST_SECONDS)
    return [*recipes, f"preprocessing: {{recipe: standard, min_seconds: {least}}}"]


def _norms(aged: Sequence[Visit], controls: Filter, alike: Filter) -> list[str]:
    reference = [visit for visit in aged if matches(visit, controls)]
    if count_people(reference) < _FEWEST_FOR_NORM or not as_measure(reference, "age"):
        return comment(
            f"No `norms`: curves over age want {_FEWEST_FOR_NORM} {'controls' if controls else 'people'} "
            f"of known and differing ages, and {count_people(reference)} have an age."
        )
    options = ["input: bandpower"]
    if controls or alike:
        options.append(f"reference: {_mapping(controls | alike)}")
    if not controls:
        options += comment("Everyone defines the norm. If some are patients, name the others in `reference`.")
    if _has_sites(reference):
        options.append("harmonize: true")
    return ["norms:", *indented(["power:", *indented(options)])]


def _brain_age(aged: Sequence[Visit], controls: Filter, main: Target | None, alike: Filter) -> list[str]:
    healthy = [visit for visit in aged if matches(visit, controls)]
    if controls and count_people(healthy) >= _FEWEST_CONTROLS and (age := as_measure(healthy, "age")):
        return _analysis("brain_age", age, healthy, controls | alike)
    if not (age := as_measure(aged, "age")):
        return []
    why = "there are too few controls" if controls else "no controls were recognised"
    caution = comment(f"Trained on everyone, since {why}. `train_on` keeps patients out.")
    return [*(caution if main and main.is_grouping else []), *_analysis("brain_age", age, aged, alike)]


def _analysis(name: str, target: Target, visits: Sequence[Visit], train_on: Filter) -> list[str]:
    lines = [f"target: {scalar(target.column)}"]
    if target.sizes:
        lines += comment(f"Classes: {', '.join(f'{level} ({n})' for level, n in target.sizes.items())}.")
    if target.coded:
        lines.append("problem: classification")
    if target.rare:
        lines += comment(f"Too rare to learn: {some(target.rare)}.")
        train_on = {**train_on, target.column: list(target.sizes)}
    if train_on:
        lines.append(f"train_on: {_mapping(train_on)}")
    training_rows = [
        each for each in visits if each.values[target.column] is not None and matches(each, train_on)
    ]
    options = "{harmonize: true}" if _has_sites(training_rows) else "{}"
    others = [f"#{model}: {options}" for model in ("bandpower", "riemann" if target.sizes else "kmer")]
    lines += [f"cv: {{folds: {target.folds}}}", "models:", *indented(["auto: {}", *others, "#eegnet: {}"])]
    return [f"{scalar(name)}:", *indented(lines)]


def _has_sites(visits: Sequence[Visit]) -> bool:
    """Whether at least two are large enough for ComBat to estimate."""
    sizes = Counter(site for site, _ in {(visit.values["site"], visit.person) for visit in visits})
    return sum(size >= _FEWEST_AT_SITE for size in sizes.values()) > 1


def _mapping(wanted: Filter) -> str:
    return f"{{{', '.join(f'{scalar(column)}: {sequence(levels)}' for column, levels in wanted.items())}}}"


def _safe_name(text: str, fallback: str) -> str:
    return re.sub("[^A-Za-z0-9-]+", "_", text)[:40].strip("_-") or fallback


def _unused_name(column: str, taken: set[str]) -> str:
    name = _safe_name(column, "target")
    while name in taken:
        name += "_"
    taken.add(name)
    return name
