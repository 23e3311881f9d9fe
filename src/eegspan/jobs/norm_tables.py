"""The tables of one standalone norm."""

import numpy as np
import pandas as pd

from eegspan.io.store import State
from eegspan.norms.standalone import CENTILES
from eegspan.plan.norm import NormPlan
from eegspan.plan.study_plan import Plan
from eegspan.report.tables import write_tsv
from eegspan.results.norms import read_scores
from eegspan.results.participants import identities, with_sessions


def run(plan: Plan, norm: str) -> None:
    scores = read_scores(plan, norm)
    write_tsv(plan.layout.table(f"{norm}_z"), z_table(plan.norm(norm), scores))
    write_tsv(plan.layout.table(f"{norm}_centiles"), centile_table(scores))


def z_table(norm: NormPlan, scores: State) -> pd.DataFrame:
    who = identities(norm.cohort, norm.included.rows).assign(role=norm.roles)
    table = pd.concat([who, pd.DataFrame(scores["z"], columns=scores["features"])], axis=1)
    return with_sessions(table, norm.cohort, norm.included.rows)


def centile_table(scores: State) -> pd.DataFrame:
    """With a last column ``stratum`` if the norm has curves for the levels of a covariate."""
    features, strata, ages = scores["features"], scores["strata"], scores["ages"]
    curves = scores["centiles"].transpose(2, 3, 0, 1)
    table = pd.DataFrame(
        {
            "feature": np.repeat(features, len(strata) * len(ages)),
            "age": np.tile(ages.round(4), len(features) * len(strata)),
            **{f"c{centile}": curve.ravel() for centile, curve in zip(CENTILES, curves, strict=True)},
        }
    )
    return table.assign(stratum=np.tile(np.repeat(strata, len(ages)), len(features))) if strata[1:] else table
