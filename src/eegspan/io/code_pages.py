"""Which legacy code page some bytes are in.

General detectors need running prose and always answer. A table has a handful of words, so each code page is
asked whether it gives what people write, and the answer counts only if it stands alone.
"""

import codecs
import re
from collections.abc import Callable
from typing import Annotated

from pydantic import AfterValidator, Field

from eegspan.io.words import COLUMNS, CONTROLS, SEXES
from eegspan.options import Options

WESTERN = "cp1252"
NAMES = {
    WESTERN: "Windows-1252",
    "gb18030": "GBK",
    "cp932": "Shift-JIS",
    "cp949": "cp949",
    "cp1251": "cp1251",
}
# Not recognised, but easily taken for one of the above.
_LOOKALIKES = ("big5", "euc_jp")
_MOST_FIELDS = 2000

# No second byte of a character is one of these separators.
_FIELD = re.compile(rb'[^\x00-\x1f,;"]+')
_FOREIGN = re.compile(r"[^\x00-\x7f]+")
_KNOWN = re.compile("|".join([*SEXES, *COLUMNS.values(), rf"(?:{CONTROLS})\w*"]))

_ACCENTED = "À-ÖØ-öø-ÿŠšŽžŒœ"
_NOT_WESTERN = re.compile(
    rf"[{_ACCENTED}]{{4}}|[^\x00-\x7f\xa0…–—•·“”«»]{{5}}"
    rf"|[¢£¤¥¦¨¬¯¶¸¹³¼¾ƒ†‡ˆ‰˜][a-z{_ACCENTED}]|[{_ACCENTED}][¢£¤¥¦§¨©¬¯¶¸¹¼½¾¿¡±×÷µƒˆ‰˜]|[±×÷¼½»][{_ACCENTED}]"
    r"|[a-z][ŸŽŠ„‚][A-Za-z]|[a-z]¿|[\u2013-\u2030][{|}^~`@\\]"
)
# The second byte of a character may be one plain letter, but not two.
_SURELY_WESTERN = re.compile(
    rf"[A-Za-z]{{2}}[{_ACCENTED}’](?![^\x00-\x7f])|(?<![^\x00-\x7f])[{_ACCENTED}“][A-Za-z]{{2}}"
    r"|(?i:ç[ãõ]|ää|öö|éé)[A-Za-z]|[A-Za-z] [àèéåÀ] |[A-Za-z]{2}[–—][A-Za-z]{2}"
    r"|(?<![^\x00-\x7f])([\xa0-\xb7º¼½¾×–€](?![^\x00-\x3f])|µ[VSsgml]\b|°[CF]\b)"
)
_RUSSIAN_WORD = re.compile("[А-ЯЁІЇЄҐ]*[а-яёіїєґ]*")
_NOT_RUSSIAN = re.compile(
    "^[ьъы].|[аеёиоуыэюя][ьъы]|[бвгджзклмнпрстфхцчшщ]й|[бвгджзклмнпрстфхцчшщ]{6}|ъ[^еёюя]"
)
# A sixth of the syllables that cp949 has in common with GBK's characters, and most of what Koreans write.
_USUAL_HANGUL = frozenset(
    "가각간갈감갑강같개객거건검것게격견결겸경계고곡곤골공과관광교구국군권귀규균그극근글금급기긴길김나난날남납내너"
    "네녀년념노녹뇌누눈는능니다단달담답당대더던데도독동두뒤드든들등디라락란람랑래량러런레려력련렬령례로록론뢰료루"
    "룹류률르른를름리린림립마막만많말망매머먼메며면명모목몽무문물미민및바박반받발방배백번범법벽변별병보복본봉부북"
    "분불비빈사산살삼상새색생서석선설섭성세센소속손솔송수숙순술쉬스슨습승시식신실심아악안않알암압애액야약양어억언"
    "없었에여역연열염엽영예오옥온완왕왜외왼요용우욱운울움웅원월위유육윤율으은을음응의이익인일임입있자작잔잠장재저"
    "적전절점접정제조족존졸종좌주준중즈증지직진질집차착찬참창채처척천철첫청체초촌총최추축출충취측츠치친침카코크키"
    "킨타탁태택터테토통퇴투트특티파판패편평폐포표품프피필하학한할함합항해했행향허험혁현혈협형혜호혼홍화확환활황회"
    "효후훈휴흥희히"
)


def likely_code_pages(raw: bytes) -> list[str]:
    """Those in which ``raw``, which is not UTF-8, reads as words. Only a single one is an answer."""
    sample = _sample(raw)
    # Bytes that are UTF-8 are left out here, so that a file pasted together from both is Western too.
    western = _decoded(re.sub(rb"[\xc2\xc3\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]", b"?", sample), WESTERN)
    may_be_western = western is not None and not _NOT_WESTERN.search(western)
    if may_be_western and _SURELY_WESTERN.search(_decoded(sample, WESTERN) or western or ""):
        return [WESTERN]
    texts = {page: text for page in (*_READS_WELL, *_LOOKALIKES) if (text := _decoded(sample, page))}
    fitting = [page for page in _READS_WELL if page in texts and _READS_WELL[page](texts[page])]
    known = {page: _known_letters(text, page, page in fitting) for page, text in texts.items()}
    told = [page for page in texts if known[page]]
    if told:
        best = [page for page in told if known[page] == max(known[each] for each in told)]
        return best if all(page in NAMES for page in best) else []
    if "cp949" in fitting and "gb18030" in fitting:
        syllables = {letter for letter in texts["cp949"] if "가" <= letter <= "힣"}
        if len(syllables & _USUAL_HANGUL) >= max(4, 0.8 * len(syllables)):
            fitting.remove("gb18030")
    # Two accented letters with no plain one beside them are no Western word.
    stranded = re.search(
        rf"(?<![A-Za-z{_ACCENTED}])[^\x00-\x7f\xa0]{{2,}}(?![A-Za-z{_ACCENTED}])", western or ""
    )
    wordlike = stranded and (fitting or any(map(str.isalpha, stranded[0])))
    if "big5" in texts and not fitting and _is_big5(texts["big5"]):
        return []
    return fitting + [WESTERN] * (may_be_western and not wordlike)


def spells_known_words(raw: bytes, code_page: str) -> bool:
    """Some legacy text is valid UTF-8 by chance, as GBK's word for female is."""
    words = _FOREIGN.findall((_decoded(_sample(raw), code_page) or "").casefold())
    return bool(words) and all(map(_KNOWN.fullmatch, words))


def _sample(raw: bytes) -> bytes:
    lines = (line for line in raw.splitlines() if not line.isascii())
    fields = dict.fromkeys(field for line in lines for field in _FIELD.findall(line) if not field.isascii())
    return b"\n".join(list(fields)[:_MOST_FIELDS])


def _decoded(raw: bytes, code_page: str) -> str | None:
    try:
        return raw.decode(code_page)
    except UnicodeDecodeError:
        return None


def _known_letters(text: str, code_page: str, fits: bool) -> int:
    """Where the rest does not read well, a short word may be chance, unless it is a whole cell."""
    words = set(re.findall(r"[^\W\d_]+", text.casefold()))
    known = [word for word in words if not word.isascii() and _KNOWN.fullmatch(word)]
    cells = set(text.casefold().split("\n"))
    sure = (
        any(len(word.encode(code_page, "ignore")) > 3 for word in known) or len(cells.intersection(known)) > 1
    )
    return sum(map(len, known)) if fits or sure else 0


def _mostly_in(text: str, code_page: str, usual: Callable[[bytes], bool]) -> bool:
    """Each of these code pages keeps its everyday characters in one block."""
    letters = {letter for letter in text if not letter.isascii()}
    return sum(usual(letter.encode(code_page)) for letter in letters) >= 0.8 * len(letters)


def _is_chinese(text: str) -> bool:
    return _mostly_in(
        text, "gb18030", lambda code: (0xB0 <= code[0] <= 0xD7 or code[0] in b"\xa1\xa3") and code[1] > 0xA0
    )


def _is_big5(text: str) -> bool:
    return len(_FOREIGN.sub("", text)) + 1 < len(text) and _mostly_in(
        text, "big5", lambda code: code[0] <= 0xC6
    )


def _is_japanese(text: str) -> bool:
    return _mostly_in(text, "cp932", lambda code: code[0] in b"\x81\x82\x83" or 0x88 <= code[0] <= 0x98)


def _is_korean(text: str) -> bool:
    return _mostly_in(
        text, "cp949", lambda code: (0xB0 <= code[0] <= 0xC8 or code[0] in b"\xa1\xa3") and code[-1] > 0xA0
    )


def _is_russian(text: str) -> bool:
    words = set(re.findall(r"[A-Za-z]*[^\x00-\x7f\xa0№«»–—°…’“”]+[A-Za-z]*", text))
    good = [word for word in words if _RUSSIAN_WORD.fullmatch(word) and not _NOT_RUSSIAN.search(word.lower())]
    return bool(words) and len(good) >= 0.9 * len(words)


_READS_WELL = {"gb18030": _is_chinese, "cp932": _is_japanese, "cp949": _is_korean, "cp1251": _is_russian}


def code_page_named(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"'{name}' is no encoding. Try gbk, shift_jis, cp949, cp1251 or cp1252") from None
    # Windows writes its own supersets under these names.
    return {"gb2312": "gbk", "shift_jis": "cp932", "euc_kr": "cp949"}.get(codecs.lookup(name).name, name)


class Encoded(Options):
    """The option that a data set's tables and recordings share."""

    encoding: Annotated[str, AfterValidator(code_page_named)] | None = Field(
        default=None,
        description="The code page of its tables, sidecars and headers that are not in Unicode, such as "
        "`gbk`, `shift_jis`, `cp949` or `cp1251`. Default: recognised from the text where that can decide.",
    )
