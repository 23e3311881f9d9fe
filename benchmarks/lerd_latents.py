"""Whether LERD finds a planted rhythm and coupling, and what each loss term weighs, on simulated signals.

python benchmarks/lerd_latents.py (under two minutes)
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.coupled_rhythms import LAG, coupled_rhythms
from support.networks import network

from eegspan.models.fitting import fit_model
from eegspan.models.training.trainer import restore
from eegspan.topics.latent_events.readout import read_out

# The same 210 steps for all. The paper's batch of 1,024 would hold every window of this cohort.
TRAINING = {"epochs": 30, "patience": None, "batch_size": 32, "precision": "float32"}
VARIANTS = {
    "default": {},
    "default, priors: none": {"priors": "none"},
    "default, timing_weight: 0": {"timing_weight": 0},
    "paper": {"preset": "paper"},
    "paper, erg_weight: 1": {"preset": "paper", "erg_weight": 1},
}


def gradient_norms(learner, windows, y) -> dict[str, float]:
    """Of each weighted term."""
    lerd, norms = learner.train().network, {}
    for name, term in lerd.terms(windows * learner.input_gain, learner.targets(y)).items():
        lerd.zero_grad()
        term.backward(retain_graph=True)
        gradients = [weight.grad for weight in lerd.parameters() if weight.grad is not None]
        norms[name] = float(torch.nn.utils.get_total_norm(gradients))
    return norms


def main(folder: Path) -> None:
    print(f"New participants, with rhythms of 6 to 14 Hz and a lag of {1000 * LAG:g} ms")
    for name, options in VARIANTS.items():
        model = network("lerd", **TRAINING, **options)
        sample, hertz = coupled_rhythms(folder, model.options.sfreq)
        new, truth = coupled_rhythms(folder, model.options.sfreq, seed=1)
        learned = fit_model(model, sample, ["slow" if each < 10 else "fast" for each in hertz], 0)[0][
            "learned"
        ]
        found = read_out(model, learned, new.windows)
        rates, pairs = found.rates.mean(axis=1), found.edges.mean(axis=0)[np.triu_indices(4, 1)]
        print(
            f"{name}\n  rates {rates.min():.1f} to {rates.max():.1f} Hz, "
            f"r {np.corrcoef(rates, truth)[0, 1]:.2f}, "
            f"slope {np.polyfit(truth, rates, 1)[0]:.2f}; coupled edge {pairs[0]:.2f}, others "
            f"{pairs[1:].min():.2f} to {pairs[1:].max():.2f}; lag {1000 * found.lags[:, 0, 1].mean():.1f} ms"
        )
        torch.manual_seed(0)
        learner = restore(model.build, learned, model.options)
        windows = learner.on_device(np.concatenate([files[0].read(slice(2)) for files in new.windows]))
        norms = gradient_norms(learner, windows, learner.on_device(np.repeat(truth < 10, 2).astype(int)))
        print(
            "  gradient norms:", ", ".join(f"{term} {norm:.1e}" for term, norm in norms.items()), flush=True
        )


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
