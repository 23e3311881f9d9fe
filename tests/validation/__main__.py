"""Run the battery, and put its table into docs/validation.md. Fails if a rate is too high.

With names of scenarios, it runs only those.
"""

import gc
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import pandas as pd

from validation.rates import observe, rates
from validation.scenarios import SCENARIOS
from validation.table import summary, with_table

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
_MORE_IF_DOUBTFUL = 300


def main(names):
    chosen = [each for each in SCENARIOS if each.can_run and (each.name in names or not names)]
    gc.freeze()  # or every collection would go through all that is imported
    tables, start = [], time.monotonic()
    with ProcessPoolExecutor() as pool:
        # The planted effects first, since they are quick and show whether anything works at all.
        for scenario in reversed(chosen):
            cohorts = _observe(pool, scenario, range(scenario.cohorts))
            if rates(scenario.name, cohorts)["doubtful"].any():
                cohorts += _observe(pool, scenario, range(len(cohorts), len(cohorts) + _MORE_IF_DOUBTFUL))
            tables.append(table := rates(scenario.name, cohorts))
            print(f"After {(time.monotonic() - start) / 60:.1f} minutes: {scenario.name}")
            print(table.drop(columns="scenario").round(3).to_string(index=False), end="\n\n", flush=True)
    if not tables:
        return f"No such scenario can run. Choose from: {'; '.join(each.name for each in SCENARIOS)}."
    found = pd.concat(tables, ignore_index=True)
    if len(chosen) == len(SCENARIOS):
        PAGE.write_text(with_table(PAGE.read_text(encoding="utf-8"), summary(found)), encoding="utf-8")
    elif not names:
        print(f"{PAGE.name} is left as it was: the real ages need $EEGSPAN_DATA.")
    failed = found[~found["holds"]]
    return f"These do not hold:\n{failed.to_string(index=False)}" if len(failed) else 0


def _observe(pool, scenario, numbers):
    return list(pool.map(observe, repeat(scenario), numbers, chunksize=2))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
