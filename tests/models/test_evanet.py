import math
from itertools import pairwise

import numpy as np
import pytest
import torch
from pydantic import ValidationError
from support.networks import network
from support.windows import planted_windows
from torch.distributions import Normal, kl_divergence
from torch.utils.flop_counter import FlopCounterMode

from eegspan.models.backbones.eegnet import EegNetEncoder
from eegspan.models.backbones.tcn import TcnEncoder
from eegspan.models.evanet.attention import ProbSparseAttention
from eegspan.models.fitting import fit_model, predict_columns
from eegspan.models.training.objective import Targets
from eegspan.topics.prototypes.latent_space import LatentSpace

AGES = Targets(torch.tensor([20.0, 35, 50, 80]), torch.tensor(45.0), torch.tensor(10.0))


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_active_queries_attend_fully_and_the_others_give_the_mean():
    attention, tokens = ProbSparseAttention(100, 8, heads=2).eval(), torch.randn(2, 100, 8)
    attention.output = torch.nn.Identity()
    queries, keys, values = (
        attention.by_head(part(tokens)) for part in (attention.query, attention.key, attention.value)
    )
    sampled = (queries @ keys.mT)[..., attention.fixed_sample]
    rank = (sampled.mean(dim=-1) - sampled.amax(dim=-1)).argsort().argsort()
    full = torch.nn.functional.scaled_dot_product_attention(queries, keys, values)
    expected = torch.where(rank[..., None] < int(5 * math.log(100)), full, values.mean(dim=2, keepdim=True))
    torch.testing.assert_close(attention.by_head(attention(tokens)), expected)


def test_attention_takes_t_log_t_operations():
    def beyond_projections(length):
        with torch.device("meta"):
            attention, tokens = ProbSparseAttention(length, 128, heads=8), torch.empty(1, length, 128)
        with FlopCounterMode(display=False) as counter:
            attention(tokens)
        return counter.get_total_flops() - 4 * 2 * length * 128**2

    for length in (1000, 16_000):
        # Three products of T × ⌊5 ln T⌋ × width. Full attention has two of T × T × width.
        assert beyond_projections(length) == 3 * 2 * length * int(5 * math.log(length)) * 128


def test_the_paper_preset_has_the_papers_shapes_and_size():
    def dense(*widths):
        return sum((inputs + 1) * outputs for inputs, outputs in pairwise(widths))

    model = network("evanet", preset="paper")
    built = model.build(19, model.window_spec("broadband").n_times, 1)
    layer = 4 * dense(128, 128) + dense(128, 512, 128) + 4 * 128
    size = dense(19, 128) + 4 * layer + 2 * dense(128, 64) + dense(128, 256, 256, 64) + dense(64, 256, 256, 1)
    assert sum(weight.numel() for weight in built.parameters()) == size == pytest.approx(1.01e6, rel=1e-3)
    attention = built.encoder.layers[0].attention
    assert (built.encoder.positions.shape, attention.heads, attention.n_active) == ((1000, 128), 8, 34)


@pytest.mark.parametrize(("preset", "unit"), [("paper", 1), ("default", 10)])
def test_the_loss_is_equation_ten(monkeypatch, preset, unit):
    built = network("evanet", preset=preset, beta=0.3, gamma=2).build(3, 128, 1).eval()
    windows = torch.randn(4, 3, 128)
    monkeypatch.setattr(torch, "randn_like", torch.ones_like)
    hidden = built.encoder(windows)
    posterior = Normal(built.mean(hidden), built.log_variance(hidden).exp().sqrt())
    code = posterior.mean + posterior.stddev
    years = built.head(code)[:, 0] * 10 + 45
    expected = (
        ((years - AGES.values) / unit).square().mean()
        + 0.3 * kl_divergence(posterior, Normal(0, 1)).sum(dim=1).mean()
        + 2 * torch.nn.functional.mse_loss(code, built.prototypes(AGES))
    )
    torch.testing.assert_close(built.loss(windows, AGES), expected)


@pytest.mark.parametrize(
    "options",
    [
        {"bottleneck": False},
        {"alignment": False},
        *({"backbone": name} for name in ("probsparse", "gru", "lstm", "cnn", "eegnet", "tcn")),
    ],
    ids=str,
)
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_each_variant_trains_all_it_has_and_predicts_without_chance(preset, options):
    built, windows = network("evanet", preset=preset, **options).build(3, 125, 1), torch.randn(4, 3, 125)
    built.loss(windows, AGES).backward()
    assert all(weight.grad is not None for weight in built.parameters())
    parts = {name for name, _ in built.named_children()}
    assert ("log_variance" in parts) == options.get("bottleneck", True)
    assert ("prototype" in parts) == options.get("alignment", True)
    torch.testing.assert_close(built.eval()(windows)[:1], built(windows[:1]))


@pytest.mark.parametrize(
    ("preset", "backbone", "precision"), [("default", "tcn", None), ("paper", "probsparse", torch.float16)]
)
def test_a_huge_artefact_leaves_the_loss_finite(preset, backbone, precision):
    built, windows = (
        network("evanet", preset=preset, backbone=backbone).build(3, 125, 1),
        torch.randn(4, 3, 125),
    )
    windows[0] *= 2000
    with torch.autocast("cpu", precision, enabled=precision is not None):
        assert built.loss(windows, AGES).isfinite()


def test_the_weight_of_a_missing_term_is_refused():
    with pytest.raises(ValidationError, match="`gamma` has no effect with `alignment: false`"):
        network("evanet", alignment=False, gamma=0.3)


def test_it_learns_and_people_lie_nearest_their_own_prototype(tmp_path):
    (sample, hertz), (new, truth) = (
        planted_windows(tmp_path, n_times=250, sfreq=250, seed=seed) for seed in (0, 1)
    )
    model = network("evanet", epochs=10, windows_per_epoch=8, learning_rate=0.003)
    state = fit_model(model, sample, list(hertz), seed=0, log_target=True).state
    assert np.abs(predict_columns(model, state, new)["predicted"] - truth).mean() < 0.5 * truth.std()
    space = LatentSpace(model, state)
    far = np.where(truth < 10, truth + 5, truth - 5)
    assert np.mean(space.align(new.windows, truth).errors < space.align(new.windows, far).errors) >= 0.9
    assert np.isnan(space.align(new.windows[:2], np.array([np.nan, 0])).errors).all()


def test_eegnets_filters_equal_the_published_order():
    encoder, windows = EegNetEncoder(5, 128, 128, paper=True), torch.randn(4, 5, 128)
    padded = torch.nn.functional.pad(windows[:, None], (31, 32))
    temporal = torch.nn.functional.conv2d(padded, encoder.temporal.weight[:, None])
    spatial = torch.nn.functional.conv2d(
        torch.nn.BatchNorm2d(8)(temporal), encoder.spatial.weight[:, None], groups=8
    )
    norm = encoder.blocks[0]
    torch.testing.assert_close(norm(encoder.filtered(windows)), norm(spatial[:, :, 0]), atol=2e-3, rtol=0)


def test_the_tcn_is_causal_and_reaches_as_far_as_asked():
    windows = torch.randn(1, 2, 400, requires_grad=True)
    TcnEncoder(2, stride=4, reach=115).eval().layers(windows)[0, :, 49].sum().backward()
    seen = np.flatnonzero(windows.grad[0].abs().sum(dim=0))
    assert seen.max() == 199 and 115 <= len(seen) < 230
