"""LERD's forward pass against EEGNet's at 19 × 1,000, on one thread in float32: python benchmarks/lerd.py"""

import sys
from time import process_time

import torch

from eegspan.models.backbones.eegnet import EegNetEncoder
from eegspan.models.lerd.model import Lerd
from eegspan.models.lerd.options import LerdOptions

CHANNELS, TIMES, SFREQ, CLASSES, ROUNDS, AIM = 19, 1000, 500, 3, 15, 5


def eegnet(sfreq: float) -> torch.nn.Module:
    encoder = EegNetEncoder(CHANNELS, TIMES, sfreq, paper=True)
    return torch.nn.Sequential(encoder, torch.nn.Linear(encoder.width, CLASSES))


@torch.no_grad()
def main() -> int:
    torch.set_num_threads(1)
    torch.manual_seed(0)
    lerd = Lerd(LerdOptions.model_validate({"preset": "paper"})).build(CHANNELS, TIMES, CLASSES)
    print(f"LERD has {sum(weight.numel() for weight in lerd.parameters()):,} parameters")
    # EEGNet's temporal filters last half a second. Many keep the 64 taps of 128 Hz at any rate.
    networks = {"LERD": lerd, "EEGNet": eegnet(SFREQ), "EEGNet, 64 taps": eegnet(128)}
    print(f"CPU milliseconds per window, best of {ROUNDS}; the aim is LERD within {AIM}× EEGNet")
    missed = False
    for batch in (1, 32):
        windows, best = torch.randn(batch, CHANNELS, TIMES), dict.fromkeys(networks, float("inf"))
        for _ in range(ROUNDS):
            for name, network in networks.items():
                network.eval()
                start = process_time()
                network(windows)
                best[name] = min(best[name], 1000 * (process_time() - start) / batch)
        for name, milliseconds in best.items():
            print(
                f"batch {batch:2}  {name:16}{milliseconds:7.3f}  LERD is {best['LERD'] / milliseconds:.1f}×"
            )
        missed |= best["LERD"] > AIM * best["EEGNet"]
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
