"""The methods of a study as it ran, as sentences with their sources. They name no person and no path."""

import json
from collections.abc import Iterator
from inspect import cleandoc

from eegspan.errors import listed, some
from eegspan.features.base import ArrayInput
from eegspan.features.registry import INPUTS
from eegspan.io.store import State
from eegspan.models.registry import BASELINES
from eegspan.norms.options import AdjustmentOptions
from eegspan.plan.descriptions import (
    describe_calibration,
    describe_protocol,
    describe_reference,
    is_simulated,
)
from eegspan.plan.study_plan import Plan
from eegspan.preprocess.recipes import Recipe
from eegspan.publishing.anonymous import without_paths
from eegspan.publishing.cleaning import amounts_removed, filters_applied, how_read
from eegspan.publishing.description import description
from eegspan.publishing.wording import FAMILIES, LIBRARY_SOURCES, VIEWS, Sentence, for_problem, recipe_words
from eegspan.report.layouts import FALSE_DISCOVERY_RATE
from eegspan.study.datasets import CrossSpectraData
from eegspan.study.specs import InputSpec, ModelSpec
from eegspan.topics.registry import TOPICS

_MOST_VARIANTS = 4


def methods(plan: Plan, quality: list[State], versions: dict[str, str]) -> dict[str, list[Sentence]]:
    """Paragraphs by their titles."""
    paragraphs = {
        "Data": _data(plan, quality),
        "Preprocessing": _preprocessing(plan, quality),
        **{f"Norm {name}": _norm(plan, name) for name in plan.study.norms},
        **{f"Analysis {name}": _analysis(plan, name) for name in plan.study.analyses},
        "Description of the EEG": description(plan),
        "Evaluation": _evaluation(plan),
        "Software": _software(plan, versions),
    }
    return {title: own for title, sentences in paragraphs.items() if (own := list(sentences))}


def _data(plan: Plan, quality: list[State]) -> Iterator[Sentence]:
    if is_simulated(plan):
        yield Sentence("The study uses SIMULATED data, and its results say nothing about real people")
    for name in plan.study.datasets:
        found = {row["participant_id"] for row in quality if row["dataset"] == name}
        visits = [visit for visit in plan.cohort.visits if visit.dataset == name]
        people, sites = len({visit.listing for visit in visits}), len({own.values["site"] for own in visits})
        kind = "cross-spectra" if name in _cross_spectra(plan) else "a table"
        kind = "EEG recordings" if name in plan.recordings else kind
        yield Sentence(
            f"The data set {name} ({kind}) had usable data of {people:,} of its {len(found):,} participants"
            + f", from {sites} sites" * (sites > 1)
            + f", in {len(visits):,} visits" * (len(visits) > people)
        )
    if copies := {visit.listing for visit in plan.cohort.visits if visit.same_as}:
        yield Sentence(
            f"Of the participant ids, {len(copies):,} repeated a person who was already listed. Each such "
            "person was kept in one fold and counted once"
        )


def _preprocessing(plan: Plan, quality: list[State]) -> Iterator[Sentence]:
    recipes = {label: own for data in plan.recordings.values() for label, own in data.recipes.items()}
    for name, data in plan.recordings.items():
        yield from map(Sentence, how_read(name, data.dataset))
    for label, recipe in recipes.items():
        rows = [row for row in quality if row.get("recipe") == label]
        users = [
            name for name, inputs in _recorded_inputs(plan) if any(own.recipe == recipe for own in inputs)
        ]
        scope = f"For {listed(users)}, recordings" if len(recipes) > 1 else "Recordings"
        yield Sentence(f"{scope} were cleaned by eegspan's recipe {recipe.recipe}")
        yield from map(Sentence, filters_applied(rows))
        yield recipe_words(recipe)
        yield Sentence(
            f"{_channels(recipe)}A recording with less than {recipe.min_seconds:g} s of usable "
            f"signal, or with over {recipe.max_bad_share:.0%} of its channels bad or missing, was excluded"
        )
        yield from map(Sentence, amounts_removed(rows))
    if folders := _cross_spectra(plan):
        yield Sentence(
            f"The cross-spectra of {listed(folders)} were transformed to the average reference, and each "
            "participant's were divided by their global scale factor, the geometric mean of the power at all "
            "channels and frequencies used. Spectra were their diagonals. Band power, covariance and "
            "coherence came from their sums over a band, as far as their frequencies reach",
            ["li2022"],
        )
    if any(item.name == "bandpower" for name in plan.tables.keys() - folders for item in plan.inputs[name]):
        yield Sentence("From a table of spectra, a band's power was taken as far as its frequencies reach")
    used = {item.name for name in plan.recordings for item in plan.inputs[name]}
    if used & {"spectra", "bandpower", "narrowband"}:
        yield Sentence("Spectra were estimated by Welch's method, in 2 s Hann segments that overlap by half")
    if "narrowband_cross" in used:
        yield Sentence(
            "A narrow band's power was the geometric mean over 2 s Hann segments that overlap by half, and "
            "its coherency was pooled over them"
        )


def _cross_spectra(plan: Plan) -> list[str]:
    return [name for name, own in plan.study.datasets.items() if isinstance(own, CrossSpectraData)]


def _recorded_inputs(plan: Plan) -> Iterator[tuple[str, list[InputSpec]]]:
    yield "the exported features", plan.listed_inputs
    for name, norm in plan.norm_specs.items():
        yield name, [norm.input]
    for name, models in plan.models.items():
        yield name, [spec.input for spec in models.values() if spec.input]


def _channels(recipe: Recipe) -> str:
    if isinstance(recipe.channels, tuple):
        return f"The channels {listed(recipe.channels)} were kept. "
    return "All channels of each cap were kept. " * (recipe.channels == "all")


def _norm(plan: Plan, name: str) -> Iterator[Sentence]:
    norm = plan.norm(name)
    adjustment, family = norm.spec.adjustment, FAMILIES[norm.options.family]
    what = input_words(plan, norm.spec.input, norm.included.axes)
    yield Sentence(
        f"Norms of {what.text} were fitted on {describe_reference(plan, name)}", [*what.cites, "dong2025"]
    )
    allowing = f", allowing for {listed(adjustment.norm_covariates)}" if adjustment.norm_covariates else ""
    yield Sentence(f"Each feature was modelled by {family.text}{allowing}", family.cites)
    if adjustment.harmonize:
        to = f" to the site {adjustment.reference_site}" if adjustment.reference_site else ""
        yield Sentence(
            f"Sites were first harmonised{to} by ComBat, which was fitted on the reference group "
            f"and kept the effects of {listed(adjustment.protected)}",
            ["johnson2007"],
        )
    if adjustment.new_sites:
        yield Sentence(f"Participants at {listed(adjustment.new_sites)} only calibrated their own site")
    yield Sentence(
        f"The reference group's z-scores are out of fold ({norm.options.folds} folds), and everyone else was "
        "scored by the fit on the whole group"
    )


def _analysis(plan: Plan, name: str) -> Iterator[Sentence]:
    analysis = plan.analysis(name)
    task = f"classified {analysis.options.target} ({listed(analysis.classes)})" if analysis.classes else None
    protocol = describe_protocol(plan, name).removesuffix(".")
    yield Sentence(
        f"Models {task or f'predicted {analysis.options.target}'}, and were evaluated on {protocol}"
    )
    variants: dict[str, list[ModelSpec]] = {}
    for spec in analysis.models.values():
        if spec.label not in BASELINES:
            variants.setdefault(spec.name, []).append(spec)
    for specs in variants.values():
        if len(specs) <= _MOST_VARIANTS:
            yield from (own for spec in specs for own in _model(plan, name, spec))
        else:
            yield from _model(plan, name, specs[0])
            others = some((spec.label for spec in specs[1:]), 3)
            yield Sentence(f"{len(specs) - 1} more variants of it ({others}) are given in provenance.json")
    constant = "the class frequencies" if analysis.classes else "the median"
    regression = f"a penalised {'logistic' if analysis.classes else 'median'} regression"
    if known := listed(analysis.varying(analysis.models["confounds"].covariates)):
        yield Sentence(f"The baselines were {constant} (dummy) and {regression} on {known} (confounds)")
    else:
        yield Sentence(f"The baseline was {constant} (dummy), since confounds had no covariate to learn from")
    yield Sentence(
        "To test what EEG adds, each model's inner predictions were combined with those of confounds inside "
        "every training fold, and the combination was compared with the better baseline"
    )
    if not analysis.classes:
        yield Sentence(
            "Prediction intervals (90%) were conformal, conditional on the true value, and calibrated on "
            "inner predictions of the training participants"
        )
    if analysis.predicts_age:
        curve = "a line" if analysis.options.gap_correction == "linear" else "a penalised spline"
        yield Sentence(
            f"Brain-age gaps were corrected for age by {curve} fitted on training participants only"
        )
        if TOPICS["gaps"].applies(plan, name):
            yield Sentence(
                "Each group's corrected gap was compared with that of the held-out participants at the ages "
                "and sites that both had, by overlap-weighted regression on a spline in age and on sex and "
                "site where these varied, "
                "with the more cautious of robust (HC2) and pooled standard errors and Bell-McCaffrey "
                "degrees of freedom; p-values are of the normal scores of the ranks"
            )
    yield from _new_sites(plan, name)
    if analysis.options.permutations:
        yield Sentence(
            f"Models other than networks were tested against chance by {analysis.options.permutations:,} "
            "permutations of the classes"
        )
    yield from _explanations(plan, name)


def _explanations(plan: Plan, name: str) -> Iterator[Sentence]:
    options = plan.study.analyses[name]
    networks = [spec.is_network for spec in plan.models[name].values() if spec.input]
    of_arrays = options.importance != "none" and not all(networks)
    if of_arrays or (options.importance == "full" and networks):
        loss = "fall in held-out AUC" if plan.analysis(name).classes else "rise in held-out absolute error"
        yield Sentence(
            f"The importance of a band, region, channel or group of correlated features was the {loss} when "
            "it was shuffled between participants of the same site, without refitting; its paired 95% "
            "interval was not corrected for multiplicity",
            ["breiman2001"],
        )
    if of_arrays:
        yield Sentence(
            "Patterns were the features' correlations with a model's output, within sites", ["haufe2014"]
        )
    if options.learning_curve:
        yield Sentence(
            "For a learning curve, every model was refitted on nested shares of each fold's training "
            "participants, and scored on the same held-out participants"
        )


def _new_sites(plan: Plan, name: str) -> Iterator[Sentence]:
    options = plan.study.analyses[name]
    if options.test_on:
        yield Sentence(
            f"For external validation, each model was fitted on all cross-validated participants and applied "
            f"to {listed(options.test_on)}, from which no fit had learned; anyone who was also in the "
            "training data was left out, and only the channels and features that all had were used"
        )
        yield Sentence(
            "In each external data set, a paired t-test compared the models with the best guess without EEG, "
            "which could be that data set's own constant or a fit to its own confounds, and a partial rank "
            "correlation given the confounds tested whether predictions followed the target"
        )
        yield Sentence(
            "External intervals came from 1,000 Bayesian bootstrap resamples of that data set's n "
            "participants, with the variance raised by a factor of 1 + 30/n, and at most doubled"
        )
    if options.calibrate:
        yield from map(Sentence, describe_calibration(plan, name))
        yield Sentence(
            "Models of feature vectors were trained with each site's mean removed from the features and the "
            "target; at a new site the features were centred on the calibrating participants, and every "
            "model's predictions were moved so that theirs had the told mean. This borrows the setting of "
            "GOPSA, but not its optimisation along geodesics",
            ["mellot2024"],
        )


def _model(plan: Plan, analysis: str, spec: ModelSpec) -> Iterator[Sentence]:
    summary = cleandoc(type(spec.model).__doc__ or "").partition("\n\n")[0].replace("\n", " ")
    summary = for_problem(summary, bool(plan.analysis(analysis).classes))
    text = f"Model {spec.label}" + f" ({spec.name})" * (spec.name != spec.label)
    text += f": {summary.removesuffix('.').replace('`', '')}" if summary else ""
    yield Sentence(text, spec.model.cites)
    if spec.input:
        what = input_words(plan, spec.input, plan.analysis(analysis).included.axes)
        combat = ["johnson2007"] if spec.adjustment and spec.adjustment.harmonize else []
        yield Sentence(f"It read {what.text}{_adjusted(spec.adjustment)}", [*what.cites, *combat])
        if spec.name == "auto":
            yield Sentence(f"Its views were {VIEWS[spec.input.name]}")
    if recipe := plan.study.analyses[analysis].models[spec.label].preprocessing:
        yield Sentence(f"Its recordings were cleaned by the recipe {recipe.recipe}")
    if spec.members:
        yield Sentence(f"It combined {listed([plan.models[analysis][own].label for own in spec.members])}")
    if spec.log_target:
        yield Sentence("It learned the logarithm of the target")
    said = {"input", "harmonize", "norm", "members", "model"}
    if options := without_paths(spec.model.options.model_dump(mode="json", exclude_unset=True, exclude=said)):
        given = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in options.items()]
        yield Sentence("Its options were " + listed(given).replace('"', ""))


def _adjusted(adjustment: AdjustmentOptions | None) -> str:
    if adjustment is None:
        return ""
    combat = "ComBat's shift of each site" if adjustment.hidden else "ComBat"
    ranks = (
        f", as quantile ranks under a norm over age (family {adjustment.family})" if adjustment.family else ""
    )
    return f", after {combat}" * adjustment.harmonize + ranks


def input_words(plan: Plan, item: InputSpec, axes: dict[str, State]) -> Sentence:
    declared, own = INPUTS[item.name], axes[item.id]
    text = declared.words
    if isinstance(declared, ArrayInput):
        text += declared.details(getattr(plan.study.features, item.name, None), own)
    if "channel" in own:
        text += f" from {len(own['channel'])} channel{'s' * (len(own['channel']) > 1)}"
    if item.window:
        text += f", in windows of {item.window.seconds:g} s at {item.window.sfreq:g} Hz"
    return Sentence(text, declared.cites)


def _evaluation(plan: Plan) -> Iterator[Sentence]:
    if not plan.study.analyses:
        return
    yield Sentence(
        "Folds split participants, never windows or visits, and every step that learns from several "
        "participants, tuning included, was fitted without the held-out fold"
    )
    yield Sentence(
        "Scores are given as the mean and SD over folds, and pooled over the held-out participants "
        "with a 95% percentile interval from 1,000 Bayesian bootstrap resamples of participants, whose "
        "variance was doubled because each participant also trains the other folds"
        + ", and widened to a jackknife's where whole groups were left out"
        * any(plan.analysis(name).by_site for name in plan.models)
    )
    metrics = {
        "balanced accuracy" if plan.analysis(name).classes else "mean absolute error" for name in plan.models
    }
    yield Sentence(
        f"Models were compared on {' or '.join(sorted(metrics))} by a two-sided t-test on the differences "
        "between participants, with the variance corrected for shared training data",
        ["nadeau2003"],
    )
    yield Sentence(
        f"The false discovery rate over all pairs of an analysis's models was held at {FALSE_DISCOVERY_RATE}",
        ["benjamini1995"],
    )


def _software(plan: Plan, versions: dict[str, str]) -> Iterator[Sentence]:
    others = [f"{library} {version}" for library, version in versions.items() if library != "eegspan"]
    yield Sentence(
        f"The study was run with seed {plan.study.seed} by eegspan {versions['eegspan']}, with "
        f"{listed(others)}",
        [key for library, key in LIBRARY_SOURCES.items() if library in versions],
    )
    yield Sentence("Where eegspan departs from a method that is cited here, its manual says how and why")
