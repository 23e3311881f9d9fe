"""Write a simulated data set."""

from eegspan.digest import derive_seed
from eegspan.io.atomic import whole_folder
from eegspan.plan.keys import require_key
from eegspan.plan.study_plan import Plan
from eegspan.simulate.cohort import write_cohort
from eegspan.study.datasets import SimulatedData


def run(plan: Plan, dataset: str, key: str) -> None:
    key = require_key(plan.simulations[dataset], key)
    options = plan.study.datasets[dataset]
    assert isinstance(options, SimulatedData)
    with whole_folder(plan.layout.simulated_data(dataset)) as root:
        write_cohort(root, options.simulate, derive_seed(plan.study.seed, dataset))
    plan.layout.simulation(dataset).finish(key, {"simulated": True})
