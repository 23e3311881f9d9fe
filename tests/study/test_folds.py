from collections import Counter

from hypothesis import given
from hypothesis import strategies as st

from eegspan.folds import join_smallest, stratified_folds

strata = st.dictionaries(
    st.tuples(st.sampled_from("ab"), st.text(max_size=4)), st.sampled_from("ACF"), min_size=6
)


@given(strata, st.integers(2, 6), st.integers(0, 99))
def test_folds_are_even_overall_and_in_each_class_whatever_the_order(people, n_folds, seed):
    folds = stratified_folds(people, n_folds, seed)
    assert folds == stratified_folds(dict(reversed(people.items())), n_folds, seed)
    for members in [people, *([person for person in people if people[person] == name] for name in "ACF")]:
        sizes = Counter(folds[person] for person in members)
        assert max(sizes[fold] for fold in range(n_folds)) - min(sizes[fold] for fold in range(n_folds)) <= 1


def test_folds_are_the_same_in_every_release():
    people = {("lab", f"sub-{index}"): "" for index in range(8)}
    assert [stratified_folds(people, 3, seed=0)[person] for person in people] == [0, 1, 1, 2, 1, 0, 0, 2]
    assert stratified_folds(people, 3, seed=1) != stratified_folds(people, 3, seed=0)


def test_newcomers_fill_the_smallest_folds():
    assigned = {("lab", name): fold for name, fold in zip("abcdefg", [0, 0, 0, 0, 1, 2, 2], strict=True)}
    folds = join_smallest(assigned, [("lab", name) for name in "xyz"], seed=0)
    assert assigned.items() <= folds.items() and Counter(folds.values()) == {0: 4, 1: 3, 2: 3}
