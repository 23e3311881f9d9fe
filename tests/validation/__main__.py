"""Run the battery, and put its table into docs/validation.md. Fails if a rate is too high.

With names of scenarios, it runs only those.
"""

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


def main(names):
    chosen = [each for each in SCENARIOS if each.can_run and (each.name in names or not names)]
    tables, start = [], time.monotonic()
    with ProcessPoolExecutor() as pool:
        for scenario in chosen:
            cohorts = list(pool.map(observe, repeat(scenario), range(scenario.cohorts), chunksize=5))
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


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
