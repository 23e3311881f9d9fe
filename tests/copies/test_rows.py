import numpy as np
import pytest

from eegspan.copies.rows import copied_rows
from eegspan.io.feature_table import read_features


def within(values):
    return copied_rows([(range(values.shape[1]), values)])


def powers(n=100, columns=12):
    return np.random.default_rng(0).lognormal(size=(n, columns)).round(4)


@pytest.mark.parametrize(
    "change",
    [
        lambda x: x,
        lambda x: x.round(2),
        lambda x: (7.3 * x).round(2),
        lambda x: (1e-12 * x).astype(np.float32),
        lambda x: np.where(np.arange(12) % 3, x, np.nan),
    ],
    ids=["exact", "rounded", "rescaled", "other unit", "values missing"],
)
def test_copies_are_found(change):
    values = powers()
    assert within(np.vstack([values, change(values[[4, 9]])])) == [(4, 100), (9, 101)]


def test_tables_are_compared_on_the_columns_that_they_share():
    values, names = powers(), list("abcdefghijkl")
    cropped = np.column_stack([(2.5 * values[:, :3:-1]).round(4), np.arange(100)])
    tables = [(names, values), (list("xyz"), values[:, :3]), ([*names[:3:-1], "other"], cropped)]
    assert copied_rows(tables) == [(row, 200 + row) for row in range(100)]


def with_placeholders(rng, n):
    values = rng.normal(size=(n, 8))
    values[:3] = 0
    values[3:6] = values[np.r_[:3, 6:n]].mean(axis=0)
    return values


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng, n: rng.normal(size=(n, 2)).round(2),
        lambda rng, n: rng.normal(size=(n, 3)).round(1),
        lambda rng, n: (rng.integers(1, 5, (n, 5)) - rng.normal(size=5)) / 1.37,
        lambda rng, n: (rng.normal(size=(n, 2)) @ rng.normal(size=(2, 20))).round(3),
        lambda rng, n: np.log(rng.integers(20, 80, (n, 1)) + np.arange(6.0)),
        lambda rng, n: (rng.lognormal(size=(n, 12)) * (rng.random((n, 12)) < 0.2)).round(2),
        with_placeholders,
    ],
    ids=["few", "coarse", "standardised ratings", "two factors", "age alone", "sparse", "placeholders"],
)
def test_people_who_are_alike_by_chance_are_no_copies(draw):
    rng = np.random.default_rng(0)
    assert not any(within(draw(rng, n)) for n in (40, 100, 100, 500))


def test_the_duplicates_of_harmnqeeg(real_data):
    values = read_features(real_data / "harmnqeeg" / "features.tsv", []).values
    pairs = within(values)
    assert len(pairs) == 8 and all(np.array_equal(values[one], values[other]) for one, other in pairs)
