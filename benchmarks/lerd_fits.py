"""What the stored LERD fits of a finished classification have learned: the disease, or the people.

python benchmarks/lerd_fits.py config/studies/lerd.yaml diagnosis
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import torch
import yaml

from eegspan.models.training.trainer import restore
from eegspan.plan.study_plan import Plan
from eegspan.results.fits import read_fit, read_validation
from eegspan.topics.latent_events import first_lerd

WINDOWS = 32


@torch.no_grad()
def measure(plan: Plan, analysis: str, repeat: int, fold: int) -> dict[str, float]:
    own, model = plan.analysis(analysis), first_lerd(plan, analysis)
    network, learned = own.models[model].model, read_fit(plan, analysis, model, repeat, fold)["learned"]
    learner = restore(network.build, learned, network.options).eval()
    lerd, train = learner.network, np.array(own.fit(model, repeat, fold).train)
    validated = np.isfinite(read_validation(plan, analysis, model, repeat, fold)[:, 0])
    found = {"epoch kept": learned["epoch"], "people learned from": (~validated).sum()}
    parts = {
        "learned": train[~validated],
        "validation": train[validated],
        "test": own.to_predict(repeat, fold),
    }
    for part, rows in parts.items():
        y = torch.tensor([own.classes.index(own.targets[row]) for row in rows])
        files = [each[0] for each in own.sample(model, rows).windows]
        spaced = (file.read(np.linspace(0, file.n_windows - 1, WINDOWS).astype(int)) for file in files)
        people = [learner.on_device(windows) * learner.input_gain for windows in spaced]
        shares = torch.stack([lerd(windows).softmax(dim=1) for windows in people])
        votes = shares.argmax(dim=-1)
        majority = votes.mode(dim=1).values
        found |= {
            f"{part}: accuracy": (majority == y).float().mean().item(),
            f"{part}: log loss": torch.nn.functional.nll_loss(shares.mean(dim=1).log(), y).item(),
            f"{part}: windows that agree with their majority": (votes == majority[:, None])
            .float()
            .mean()
            .item(),
        }
    # The held-out people's main vectors, (people, windows, width), each dimension with SD 1.
    codes = torch.stack([lerd.encoder(windows)[0] for windows in people])
    codes = (codes - codes.mean(dim=(0, 1))) / codes.std(dim=(0, 1))
    early, late = codes.chunk(2, dim=1)
    nearest = torch.cdist(late, early.mean(dim=1)[None]).argmin(dim=-1)
    found["test: late windows nearest their owner's early ones"] = (
        (nearest == torch.arange(len(y))[:, None]).float().mean().item()
    )
    found["test: people"] = len(y)
    return found


if __name__ == "__main__":
    study, name = sys.argv[1:]
    loaded = Plan(yaml.safe_load(Path(study).read_text()))
    folds = [measure(loaded, name, *split) for split in loaded.analysis(name).splits.all()]
    table = pd.DataFrame(folds).T
    print(table.assign(mean=table.mean(axis=1)).round(2).to_string())
