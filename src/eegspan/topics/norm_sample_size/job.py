"""A norm's consistency against the size of its reference."""

import numpy as np
import pandas as pd

from eegspan.digest import derive_seed
from eegspan.io.store import State
from eegspan.plan.norm import evenly_spaced
from eegspan.plan.study_plan import Plan
from eegspan.results.norms import read_norm, vectors_of
from eegspan.topics.norm_sample_size.figures import draw_consistency
from eegspan.topics.norm_sample_size.subsamples import MEASURES, consistency
from eegspan.topics.output import TopicOutput

_MOST_FEATURES = 32


def run(plan: Plan, name: str, output: TopicOutput) -> None:
    norm, seed = plan.norm(name), derive_seed(plan.study.seed, "subsamples")
    draws = norm.options.subsamples

    def compute() -> State:
        x, columns = vectors_of(norm, norm.first_defining)
        x = read_norm(plan, name).harmonized(x, columns)[:, evenly_spaced(x.shape[1], _MOST_FEATURES)]
        held_out = np.array(norm.folds)[norm.first_defining] == 0
        sizes, measures = consistency(norm.spec.adjustment, x, columns, held_out, draws, seed)
        return {"sizes": sizes, "measures": measures}

    found = output.cached([norm.key, draws, seed], compute)
    table = pd.DataFrame(found["measures"].mean(axis=1).round(1), columns=list(MEASURES))
    table.insert(0, "participants", found["sizes"])
    output.table("sample_size", table)
    draw_consistency(output.figure("sample_size"), found["sizes"], found["measures"], output.simulated)
