"""A cohort that is stored too large, from the first refusal to the scores of new recordings."""

import edfio
import pytest
import yaml
from support.cohorts import simulate_bids
from support.studies import run_jobs, table

from eegspan.cli import main
from eegspan.commands.draft.study import draft_study
from eegspan.errors import InputError

ANALYSES = {"age": {"target": "age", "cv": {"folds": 2}, "models": ["bandpower"]}}


def amplified(root, gain, **options):
    for path in simulate_bids(root, seconds=24, sites=1, **options).rglob("*.edf"):
        edf = edfio.read_edf(path.read_bytes())
        for signal in edf.signals:
            signal.update_data(signal.data * gain)
        edf.write(path)
    return root


@pytest.mark.parametrize("gain", [100, 1000])
def test_the_refusal_and_init_offer_the_scale(tmp_path, gain):
    """At 1000 it is the reader that refuses them, and at 100 the cleaning."""
    root = amplified(tmp_path / "bids", gain, participants=8)
    with pytest.raises(InputError, match=rf"Set `datasets.lab.scale: {1 / gain:g}`"):
        run_jobs(tmp_path, {"results": "r", "datasets": {"lab": {"bids": "bids"}}, "analyses": ANALYSES})
    [dataset] = yaml.safe_load(draft_study(root, warnings := []))["datasets"].values()
    assert dataset["scale"] == 1 / gain and "gain seems wrong" in " ".join(warnings)


def test_a_scale_gives_the_predictions_of_the_true_gain(tmp_path):
    amplified(tmp_path / "bids", 100, participants=8)
    study = {"results": "r", "datasets": {"lab": {"bids": "bids", "scale": 0.01}}, "analyses": ANALYSES}
    results, scored = run_jobs(tmp_path, study, final=True), []
    for gain, flags in ((1, []), (100, ["--like", "lab"]), (50, ["--scale", "0.02"])):
        new = amplified(tmp_path / f"new{gain}", gain, seed=1, participants=4)
        out = tmp_path / f"out{gain}"
        assert main(["score", str(results), str(new), "--out", str(out), *flags]) == 0
        scored.append(table(out, "age_predictions").query("model == 'bandpower'")["predicted"].to_numpy())
    assert len(scored[0]) == 3
    assert scored[1] == pytest.approx(scored[0], abs=0.1) and scored[2] == pytest.approx(scored[0], abs=0.1)
