import pytest
from support.user_files import write

from eegspan.errors import InputError
from eegspan.io.participants import read_participants
from eegspan.io.user_table import read_table

RECOGNISED = {
    "gbk": ["男 女", "女", "对照组 患者", "北京 上海 广州", "抑郁症 精神分裂症", "A组 B组 男"],
    "cp932": ["男 女", "健常 患者", "東京 大阪", "富山 熊本", "コントロール うつ病"],
    "cp949": ["남 여", "정상 치매", "서울 부산 대구", "우울증 조현병"],
    "cp1251": ["м ж", "М Ж", "Москва Казань", "контроль шизофрения", "депрессия"],
    "cp1252": [
        *("Zürich", "Größe", "Alzheimer’s", "µV", "37°C", "São_Paulo", "AVALIAÇÃO", "créée", "Århus Malmö Ø"),
        *(
            "“mild”",
            "20–25",
            "Lewy–body",
            "männlich",
            "Jyväskylä",
            "m²",
            "niño ¿qué?",
            "5±2",
            "«témoin»",
            "Þórður",
            "€",
            "n°",
        ),
    ],
}


def table(tmp_path, labels, code_page):
    rows = "".join(f"{number}\t{label}\n" for number, label in enumerate(labels.split()))
    return write(tmp_path, f"participant_id\tsex\n{rows}".encode(code_page))


@pytest.mark.parametrize(
    ("code_page", "labels"), [(page, each) for page, own in RECOGNISED.items() for each in own]
)
def test_a_code_page_is_recognised(tmp_path, code_page, labels):
    assert read_table(table(tmp_path, labels, code_page)).cells(1) == labels.split()


@pytest.mark.parametrize(
    ("code_page", "labels"),
    [
        ("cp1251", "П01 К01"),
        ("gbk", "北京"),
        ("cp949", "서울"),
        ("cp949", "뽕잎 깻잎 쑥떡"),
        ("cp1250", "Łódź"),
        ("big5", "男 女"),
        ("euc_jp", "男 女"),
    ],
)
def test_what_the_bytes_cannot_decide_needs_the_key(tmp_path, code_page, labels):
    path = table(tmp_path, labels, code_page)
    with pytest.raises(InputError, match=r"line 2.*`encoding`"):
        read_table(path)
    assert read_table(path, code_page).cells(1) == labels.split()


def test_the_key_leaves_unicode_alone_unless_it_is_so_by_chance(tmp_path):
    assert read_table(table(tmp_path, "北京 Zürich", "utf-8"), "gbk").cells(1) == ["北京", "Zürich"]
    assert read_table(table(tmp_path, "女", "gbk"), "gbk").cells(1) == ["女"]


@pytest.mark.parametrize("labels", ["男 女", "男性 女性", "남자 여자", "М Ж", "муж. жен."])
def test_sexes_in_other_languages(tmp_path, labels):
    rows = read_participants(table(tmp_path, labels, "utf-8"), ["sex"]).rows
    assert [row["sex"] for row in rows.values()] == ["M", "F"]
