"""The ANOVA of site effects in a norm's reference, before and after ComBat."""

import numpy as np
import pandas as pd

from eegspan.evaluation.comparisons import q_values
from eegspan.norms.inputs import Floats
from eegspan.plan.study_plan import Plan
from eegspan.report.layouts import FALSE_DISCOVERY_RATE
from eegspan.results.norms import read_norm, vectors_of
from eegspan.topics.norm_sites.anova import site_anova, site_f
from eegspan.topics.norm_sites.figures import draw_site_effects
from eegspan.topics.output import TopicOutput

_ONE_WAY = "Not tested: sites of different ages differ without any site effect."
_AFTER = "Not tested: ComBat was fitted to these people."
_NO_OVERLAP = "Not tested: no site has enough people like those of the others, or the values do not vary."


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    norm = plan.norm(name)
    x, columns = vectors_of(norm, norm.first_in_reference)
    stages = {"before": x, "after": read_norm(plan, name).harmonized(x, columns)}
    sites, kept = columns["site"], {column: columns[column] for column in norm.spec.adjustment.protected}
    tables, summary = [], []
    statistics: dict[str, Floats] = {}
    for test, covariates in {"given covariates": kept, "one-way": None}.items():
        for stage, values in stages.items():
            if covariates and stage == "before":
                F, p = site_anova(values, sites, covariates, smooth=("age",))
                note = _NO_OVERLAP
            else:
                F = site_f(values, sites, covariates, smooth=("age",) if covariates else ())
                p, note = np.full_like(F, np.nan), _AFTER if covariates else _ONE_WAY
            table = pd.DataFrame({"test": test, "combat": stage, "feature": norm.features, "F": F, "p": p})
            table["q"] = q_values(table["p"].dropna())
            tables.append(table.assign(note=pd.Series(note, table.index).where(table["p"].isna())))
            statistics.setdefault(stage, F)
            differing = int((table["q"] < FALSE_DISCOVERY_RATE).sum())
            outcome = (differing, None) if table["p"].count() else (None, note)
            known = table["F"].dropna()
            summary.append((test, stage, len(known), np.round(known.median(), 2), *outcome))
    output.table("site_anova", pd.concat(tables))
    headings = ["test", "combat", "features", "median_F", "differing", "note"]
    output.table("site_effects", pd.DataFrame(summary, columns=headings).astype({"differing": "Int64"}))
    shown = int(np.nan_to_num(statistics["before"]).argmax())
    drawn = {stage: (values[:, shown], statistics[stage]) for stage, values in stages.items()}
    draw_site_effects(output.figure("site_effects"), sites, norm.features[shown], drawn, output.simulated)
