import numpy as np
import pytest
from support.studies import metric, run_jobs, table
from support.user_files import write

from eegspan.errors import InputError
from eegspan.io.bids import all_recordings
from eegspan.jobs.report.provenance import _checksums
from eegspan.plan.layout import ResultsLayout
from eegspan.plan.study_plan import Plan
from eegspan.study.datasets import Dataset
from eegspan.study.visits import enrol_recordings

AGED = {"participants.tsv": "participant_id,age\n1,30"}
SESSIONS = "sub-1/sub-1_sessions.tsv"


def enrol(root, files, column="age", sessions=("1", "2"), **options):
    for session in sessions:
        name = f"sub-1_ses-{session}" if session else "sub-1"
        write(root, "", f"{name.replace('_', '/')}/eeg/{name}_task-rest_eeg.edf")
    for name, text in files.items():
        write(root, text, name)
    dataset = Dataset.model_validate(options)
    found = enrol_recordings("lab", dataset, root, root / "participants.tsv", all_recordings(root), {column})
    return {visit.session: visit.values[column] for visit in found.visits}


@pytest.mark.parametrize(
    ("born", "recorded", "age"),
    [
        ("1953-01-01", "2020-01-01T10:30:00", 67),
        ("01.07.1990", "1 Jan 2020", 29.5),
        ("01/07/1990", "31/12/2019", 29.5),
        ("07/01/1990", "12/31/2019", 29.5),
        ("1990", "2020", 30),
        ("1990年1月1日", "20200101", 30),
        ("n/a", "2020", None),
    ],
)
def test_an_age_from_dates(tmp_path, born, recorded, age):
    files = {"participants.tsv": f"participant_id,Date of Birth,EEG_date\n1,{born},{recorded}"}
    assert enrol(tmp_path, files, sessions=[None]) == {None: age}


@pytest.mark.parametrize(
    ("born", "cause"),
    [("01/02/1990", "day or the month"), ("1.2.90", "not a date"), ("2021-02-03", "shifted")],
)
def test_a_doubtful_date_is_refused_without_showing_it(tmp_path, born, cause):
    files = {"participants.tsv": f"participant_id,dob,date,group\n1,{born},2020-01-01,a"}
    with pytest.raises(InputError, match=f"line 2.*{cause}") as error:
        enrol(tmp_path, files, sessions=[None])
    assert born not in str(error.value)
    assert enrol(tmp_path, files, "group", sessions=[None]) == {None: "a"}


@pytest.mark.parametrize(
    ("files", "ages"),
    [
        ({SESSIONS: "session_id,recording_year\n1,2010\n2,2015"}, {"1": 30, "2": 35}),
        ({SESSIONS: "session_id,acq_time\n0,2008-01-01\n1,2010-01-01\n2,n/a"}, {"1": 32, "2": None}),
        ({SESSIONS: "session_id,months_since_baseline\n1,n/a\n2,18"}, {"1": 30, "2": 31.5}),
        ({SESSIONS: "session_id,date,age\n1,2010,40\n2,2015,n/a"}, {"1": 40, "2": 45}),
        ({SESSIONS: "session_id,date,age\n1,2010,30\n2,2015,30"}, {"1": 30, "2": 35}),
        ({SESSIONS: "session_id,date,age\n1,2010,30\n2,2015,34"}, {"1": 30, "2": 34}),
        ({SESSIONS: "session_id,date\n1,2010-01-01\n2,2010-01-15"}, {None: 30}),
        ({SESSIONS: "session_id,acq_time\n1,2020-03-01\n2,1985-01-01T00:00:00"}, {None: 30}),
        ({SESSIONS: "session_id,acq_time\n1,1900-01-01\n2,1903-01-01"}, {"1": 30, "2": 33}),
        (
            {
                "participants.tsv": "participant_id,age,dob\n1,30,1990-01-01",
                SESSIONS: "session_id,date\n1,2017-01-01\n2,2020-01-01",
            },
            {"1": 27, "2": 30},
        ),
        ({SESSIONS: "session_id,date\n1,01/02/2010\n2,08/02/2010"}, {None: 30}),
        ({"participants.tsv": "participant_id,session,age\n1,ses-1,30\n1,ses-2,33"}, {"1": 30, "2": 33}),
        ({"phenotype/a.tsv": "participant_id,session_id,age\n1,screening,29"}, {None: 30}),
        (
            {
                f"sub-1/ses-{n}/sub-1_ses-{n}_scans.tsv": f"filename,acq_time\neeg/a_eeg.edf,192{2 * n}-01-01"
                for n in (1, 2)
            },
            {"1": 30, "2": 32},
        ),
        (
            {
                "participants.tsv": "participant_id,birth_year\n1,1980",
                SESSIONS: "session_id,date\n1,2010\n2,2015",
            },
            {"1": 30, "2": 35},
        ),
    ],
)
def test_each_visit_is_at_its_own_age(tmp_path, files, ages):
    assert enrol(tmp_path, AGED | files) == ages


def test_phenotype_tables_are_joined(tmp_path):
    files = AGED | {
        "phenotype/moca.tsv": "participant_id,session_id,total,sex\nsub-01,ses-01,28,1\nsub-01,ses-02,25,1",
        "phenotype/bdi.tsv": "participant_id,total,age,mood\n1,7,99,低\n9,8,99,高".encode("gbk"),
        "phenotype/broken.tsv": "",
    }
    assert enrol(tmp_path, files, "moca.total", encoding="gbk") == {"1": 28, "2": 25}
    assert enrol(tmp_path, files, "mood", encoding="gbk") == {None: "低"}
    assert enrol(tmp_path, files, "bdi", encoding="gbk", rename={"bdi.total": "bdi"}) == {None: 7}
    assert enrol(tmp_path, files, "age", encoding="gbk") == {None: 30}
    with pytest.raises(InputError, match=r"as in 'bdi\.total'"):
        enrol(tmp_path, files, "total", encoding="gbk")


def test_a_phenotype_table_is_in_the_key_and_dates_are_in_no_visit(tmp_path):
    rows = "".join(f"\n{n},195{n}-03-17,2020-01-01" for n in range(8))
    write(tmp_path, f"participant_id,dob,eeg_date{rows}", "data/participants.tsv")
    for n in range(8):
        write(tmp_path, "", f"data/sub-{n}/eeg/sub-{n}_task-rest_eeg.edf")

    def plan(first):
        scores = "".join(f"\n{n},{first + n}" for n in range(8))
        write(tmp_path, f"participant_id,mmse{scores}", "data/phenotype/tests.tsv")
        analyses = {"a": {"target": "mmse", "cv": {"folds": 4}, "models": {"bandpower": {}}}}
        datasets = {"lab": {"bids": str(tmp_path / "data")}}
        return Plan({"results": str(tmp_path / "out"), "datasets": datasets, "analyses": analyses})

    before = plan(20).cohort_key
    assert (after := plan(21)).cohort_key != before
    assert set(_checksums(after, [])["lab"]) == {"participants.tsv", "phenotype/tests.tsv"}
    assert "03-17" not in repr(after.enrolments)


def test_a_table_of_features_with_a_row_per_visit(tmp_path):
    rng, lines = np.random.default_rng(0), ["participant_id,visit,age,birth_year,a,b,c,d,e"]
    for person in range(24):
        # The same values at each visit would pass for copies under two ids.
        values = ",".join(f"{value:.6f}" for value in rng.normal(size=5))
        lines += [f"{person},V{n},{20 + person + n},1990,{values}" for n in (10, 2)[: 1 + person % 2]]
    write(tmp_path, "\n".join(lines))
    config = {
        "results": "out",
        "datasets": {"lab": {"features": "table.tsv", "exclude": ["sub-1_ses-V2"]}},
        "analyses": {"age": {"target": "age", "cv": {"folds": 3}, "models": {"dummy": {}}}},
    }
    results = run_jobs(tmp_path, config)
    rows = table(results, "age_predictions").query("model == 'dummy'")
    assert len(rows) == 35 and "same_as" not in rows
    assert rows.query("participant_id == 'sub-3'")[["session", "true"]].to_numpy().tolist() == [
        ["V2", 25],
        ["V10", 33],
    ]
    assert rows.groupby("participant_id")["fold"].nunique().max() == 1
    error = (rows["true"] - rows["predicted"]).abs().groupby(rows["participant_id"]).mean().mean()
    assert metric(results, "age", "dummy", "mae")["pooled"] == pytest.approx(error, rel=1e-3)
    notices = str(ResultsLayout(results).cohort().record()["notices"])
    assert "features are a, b, c, d, e" in notices and "identical" not in notices


def test_an_anonymized_date_gives_no_age(tmp_path):
    files = {"participants.tsv": "participant_id,dob,acq_time\n1,1950-03-04,1985-01-01T00:00:00"}
    with pytest.raises(InputError, match="unknown date"):
        enrol(tmp_path, files, sessions=[None])
