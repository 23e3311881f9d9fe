import csv

import pytest
from scipy.io import loadmat, savemat
from support.recordings import signal, write_edf, write_set, write_vhdr

from eegspan.errors import InputError
from eegspan.io.bids import Selection, find_recordings
from eegspan.io.importing.declared import Declared
from eegspan.io.importing.folder import import_folder
from eegspan.io.reading.read import read_recording


@pytest.fixture
def people(tmp_path):
    """participants.tsv after these files have been added and imported."""
    content = write_edf(tmp_path / "one.edf", signal(seconds=2)).read_bytes()

    def run(pattern, names, table=None, **declared):
        for name in names.split():
            (path := tmp_path / "source" / f"{name}.edf").parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        if table:
            (tmp_path / "people.csv").write_text(table, encoding="utf-8")
        listed = table and tmp_path / "people.csv"
        summary = import_folder(
            tmp_path / "source", tmp_path / "bids", f"{pattern}.edf", listed, declared=Declared(**declared)
        )
        assert not summary.failed
        with (tmp_path / "bids" / "participants.tsv").open(encoding="utf-8") as file:
            return {row.pop("participant_id")[4:]: row for row in csv.DictReader(file, delimiter="\t")}

    return run


def test_group_and_site_become_columns(people):
    assert people("{site}/{group}/{subject}", "Oslo/AD/1 Rome/HC/2") == {
        "1": {"group": "AD", "site": "Oslo"},
        "2": {"group": "HC", "site": "Rome"},
    }


def test_repeated_numbers_take_the_group_and_their_own_row(people):
    assert people("{group}{subject}", "H1 MDD1", "id,Dx,age\n1,mdd,40\n1,h,30\n") == {
        "H1": {"group": "H", "original_id": "1", "Dx": "h", "age": "30"},
        "MDD1": {"group": "MDD", "original_id": "1", "Dx": "mdd", "age": "40"},
    }


def test_a_number_of_two_people_matches_no_row(people):
    with pytest.raises(InputError, match="No id in"):
        people("{group}/{subject}", "a/1 b/1", "participant_id,age\n1,40\n")


def test_ids_stay_when_more_is_imported(people):
    assert list(people("{group}/{subject}", "a/1")) == ["1"]
    assert list(people("{group}/{subject}", "b/1")) == ["1", "b1"]
    assert list(people("{group}/{subject}", "b/2")) == ["1", "b1", "b2"]


def test_ids_in_other_scripts(people):
    rows = people("{subject}", "П01 К01", "код,age\nП01,30\nК01,40\n")
    assert rows == {"K01": {"original_id": "К01", "age": "40"}, "P01": {"original_id": "П01", "age": "30"}}
    assert sorted(row["original_id"] for row in people("{subject}", "张伟 章伟").values()) == [
        "К01",
        "П01",
        "张伟",
        "章伟",
    ]


def test_another_script_in_a_later_import_is_another_person(people):
    assert list(people("{subject}", "П01")) == ["01"]
    assert list(people("{subject}", "К01")) == ["01", "K01"]


@pytest.mark.parametrize(
    "table",
    [
        "id,age\n2,40\n1,30\n",
        "No,age,Code\n1,40,2\n2,30,1\n",
        "age,recording\n40,s2.edf\n30,s1.edf\n",
        "subject,age,eeg\nanna,40,S02\nbert,30,S01\n",
    ],
)
def test_the_id_column_is_found_by_matching(people, table):
    assert {name: row["age"] for name, row in people("s{subject}", "s1 s2", table).items()} == {
        "1": "30",
        "2": "40",
    }


def test_two_columns_that_match_differently_are_refused(people):
    with pytest.raises(InputError, match="'id' and 'code' both match"):
        people("{subject}", "1 2", "id,code\n1,2\n2,1\n")


def test_a_group_in_the_table_that_differs_is_kept(people):
    assert people("{group}/{subject}", "AD/1", "id,Group\n1,HC\n") == {
        "1": {"group": "AD", "group_in_table": "HC"}
    }


def test_anonymize_leaves_out_personal_columns(people):
    assert people("{subject}", "a_1", "id,Name,DOB,age\na_1,Anna,1960-01-02,60\n", anonymize=True) == {
        "a1": {"age": "60"}
    }


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".set"])
def test_names_in_headers(tmp_path, suffix):
    (source := tmp_path / "source").mkdir()
    path = source / f"a{suffix}"
    if suffix == ".vhdr":
        write_vhdr(path, meas_date="20190403160016000000", events=[{"onset": 5, "description": 3}])
        path.write_bytes(path.read_bytes() + b"Name: Haagse Harry\nDate of birth: 02.05.1951\n")
    elif suffix == ".set":
        write_set(path, events=[("boundary", 500.5, 0.0)], nested=False)
        fields = {key: value for key, value in loadmat(path).items() if key[0] != "_"}
        savemat(path, fields | {"subject": "Haagse Harry", "comments": "DOB: 02.05.1951"}, appendmat=False)
    else:
        content = write_edf(path).read_bytes()
        path.write_bytes(content[:8] + b"MCH-02 F 02-MAY-1951 Haagse_Harry".ljust(80) + content[88:])
    read = []
    for anonymize in (False, True):
        bids = tmp_path / f"bids{anonymize}"
        summary = import_folder(source, bids, f"{{subject}}{suffix}", declared=Declared(anonymize=anonymize))
        assert any("a name and a date of birth" in each for each in summary.notices) != anonymize
        written = b"".join(each.read_bytes() for each in bids.rglob("*") if each.is_file())
        assert any(each in written for each in (b"Harry", b"1951", b"20190403")) != anonymize
        read.append(read_recording(*find_recordings(bids, Selection()), Selection())[0])
    assert (read[0].data == read[1].data).all() and read[0].spans.tolist() == read[1].spans.tolist()


def test_anonymize_knows_personal_columns_in_other_spellings(people):
    personal = "姓名,出生日期,ФИО,Дата рождения,氏名,생년월일,D.O.B.,DOB (d/m/y),Vorname,Name of patient"
    table = f"participant_id,{personal},birth_weight,site name\n1,{'x,' * 10}3,Oslo\n"
    assert people("{subject}", "1", table, anonymize=True) == {
        "1": {"birth_weight": "3", "site name": "Oslo"}
    }


def test_encoding_names_the_code_page_of_the_table(people, tmp_path):
    people("{subject}", "1")
    (table := tmp_path / "people.csv").write_bytes("id,site\n1,Łódź\n".encode("cp1250"))
    import_folder(
        tmp_path / "source", tmp_path / "bids", "{subject}.edf", table, declared=Declared(encoding="cp1250")
    )
    assert people("{subject}", "1") == {"1": {"site": "Łódź"}}
