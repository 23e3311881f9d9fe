"""No number moves under an old identity, and the record fits the source."""

import pytest
from support.studies import assert_has_columns_of_10f5331

from eegspan.identity.record import read_record, source_digest
from eegspan.topics.registry import TOPICS
from golden.numbers import gone, moved, summary
from golden.record import CASES, measure, read_golden
from golden.tables import every_topic

RECORDED, GOLDEN = read_record()["methods"], read_golden()


def test_the_record_is_that_of_this_source():
    sources = {name: source_digest(method) for name, (method, _) in CASES.items()}
    recorded = {name: entry["source"] for name, entry in RECORDED.items()}
    assert recorded == sources, "Run `make identities`, or users would redo all that uses these methods."


@pytest.mark.parametrize("name", CASES)
def test_the_numbers_are_those_of_the_identity(name):
    golden, now = dict(GOLDEN[name]), measure(name)
    assert golden.pop("identity") == RECORDED[name]["identity"], "Only `make identities` may write these."
    assert not moved(golden, now), f'{name} has other numbers. If that is meant: make identities WHY="..."'
    assert golden.keys() == now.keys() and not gone(golden, now), "Run `make identities`."


def test_a_summary_sees_small_changes_but_not_rounding():
    values = [at % 17 + 1.0 for at in range(5000)]
    recorded = {"x": summary(values)}
    assert not moved(recorded, {"x": summary([value * (1 + 1e-9) for value in values])})
    for at in range(0, 4999, 111):
        nudged, swapped = values.copy(), values.copy()
        nudged[at] += 0.05
        swapped[at : at + 2] = values[at + 1], values[at]
        assert moved(recorded, {"x": summary(nudged)}) == moved(recorded, {"x": summary(swapped)}) == ["x"]
    assert moved(recorded, {"x": summary([*values, 0])})


def test_a_study_of_10f5331_has_every_table_column_and_figure_that_it_had():
    assert_has_columns_of_10f5331(every_topic()[0], "every_topic")


def test_the_long_tables_that_are_published_name_nobody():
    suffixes = [suffix for topic in TOPICS.values() if topic.anonymous for suffix in topic.long_tables]
    paths = [path for suffix in suffixes for path in every_topic()[0].glob(f"tables/*_{suffix}.tsv")]
    assert len(paths) > 5 and not [path for path in paths if "sub-" in path.read_text()]
