"""What the name of an event means, in the words and languages that EEG labs use."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache

from eegspan.io.reading.source import Event

EYES = CLOSED, OPEN = ("eyes closed", "eyes open")
PROVOCATIONS = ("photic stimulation", "hyperventilation")
FAULTS = ("cut", "skip", "bad")
UNCLEAR = "eyes unclear"
END_OF_REST = "end of rest"

# By language: the eyes, and the stems of closed and of open. Lower case, and without accents.
_LANGUAGES = {
    "English": ("eyes?|eyelids?", "clos|shut", "open"),
    "German": ("augen", "zu\\b|geschl|schlie", "auf\\b|offen|geoe?ff|oe?ffn"),
    "Dutch": ("ogen", "dicht|gesloten|sluit", "open|geopend"),
    "French": ("yeux", "ferm", "ouv"),
    "Spanish": ("ojos", "cerr|cierr", "abier|abr|apertura"),
    "Portuguese": ("olhos", "fech", "abert|abr"),
    "Italian": ("occhi", "chiu", "apert|apr"),
    "Romanian": ("ochii?", "inchi", "deschi"),
    "Scandinavian": ("ogon(?:en)?|øjne(?:ne)?|øyne(?:ne)?", "stang|slut[en]|blund|lukk", "opp[en]|a[bp][en]"),
    "Finnish": ("silmat", "kiinni|sulj", "auki|avoi"),
    "Polish": ("oczy|oczu", "zamk", "otw"),
    "Czech, Slovak, Croatian": ("oci", "zavr|zatvor", "otevr|otvor"),
    "Hungarian": ("szem(?:ek)?", "csuk", "nyit"),
    "Turkish": ("goz(?:ler)?", "kapa", "ac[iı]k|ac\\b"),
    "Russian, Ukrainian": ("глаз(?:а|ами)?|оч[иі]", "закр|заплющ|затвор", "откр|відкр|розплющ|отвор"),
    "Greek": ("ματια", "κλει", "ανοι"),
    "Hebrew": ("עיניים", "עצומ|סגור", "פקוח|פתוח"),
    "Arabic, Persian": (
        "(?:ال)?(?:عين|عيون)\\w*|چشم(?:ان| ?ها)?",
        "(?:ال)?(?:مغلق|مغمض)|بسته",
        "(?:ال)?مفتوح|باز",
    ),
    "Korean": ("눈을?", "감", "뜨|뜬|뜸|떠"),
}
_BETWEEN = (
    "(?: (?:are|is|were|now|your|the|both|their|his|her|sind|die|sie|de|des|les|vos|los|gli|degli|os|dos))* ?"
)
# Written without spaces, or as one word; the last of each are the usual abbreviations.
_WHOLE = (
    r"[闭閉][上着著]?[双雙]?[眼目]|[眼目][睛をは]?[闭閉]|폐안|\b(?:rest(?:ing)?|rs)?ec\b",
    r"[睁睜张張开開][开開着著]?[双雙]?[眼目]|[眼目][睛をは]?[睁睜开開](?!始)|개안|\b(?:rest(?:ing)?|rs)?eo\b",
)
_EYE_PATTERNS = {
    state: re.compile(
        "|".join(
            rf"(?:{eyes}){_BETWEEN}(?:{stems[at]})|(?:{stems[at]})\w*?{_BETWEEN}(?:{eyes})"
            for eyes, *stems in _LANGUAGES.values()
        )
        + f"|{_WHOLE[at]}"
    )
    for at, state in enumerate(EYES)
}
# Such as "eyes open/closed", which does not say which begins.
_EITHER = re.compile(
    "|".join(
        rf"(?:{first})\w* (?:(?:\w{{1,3}}|then) )?(?:{second})"
        for _, closed, opened in _LANGUAGES.values()
        for first, second in ((closed, opened), (opened, closed))
    )
    + "|[睁睜开開][闭閉]|[闭閉][睁睜开開]"
)
# Alone these could mean anything, so they count only in a recording that has both of a pair.
_PAIRS = (
    *(("closed", "open"), ("close", "open"), ("closed", "opened"), ("zu", "auf"), ("fermes", "ouverts")),
    *(("ce", "oe"), ("rec", "reo"), ("eyec", "eyeo"), ("eycl", "eyop"), ("ecl", "eop")),
    *(("yf", "yo"), ("oc", "oa"), ("of", "oa"), ("az", "aa"), ("зг", "ог"), ("гз", "го")),
)

# The first that matches is the event's meaning. The eyes come after these.
_MEANINGS = {
    "cut": r"\bboundary\b|^-99$|^new segment|^dc correction|^discontinuity"
    r"|^recording (paus|resum)|^segment rec start",
    "skip": r"^bad acq skip",
    "bad": r"^(comment )?bad(?! (channel|electrode))\b",
    "denied": r"\bnot\b|\bno$|\b(nicht|niet|non|nao|не)\b|[不未没沒][要有]?[闭閉睁睜]",
    "photic stimulation": r"photic|photo ?stim|^photo\b|\bips\b|strob|^flash|фотостим|[闪閃]光|光刺激|광자극",
    "hyperventilation": r"h[yi]per ?vent|hyperpn|\b(hvt?|hpn)\b|overbreath"
    r"|гипервент|[过過]度[换換][气氣]|過呼吸|과호흡",
}
# What follows these words did not happen, or not yet, as in "eyes closed, no movement".
_DENIAL = re.compile(r"\b(no|without|do not|don t|not to|until) .*")
_END = (
    r"\b(?:end|ends|ended|stop|stopped|done|finish|finished|ende|fin|fim|einde|конец)\b|结束|結束|終了|종료"
)
_ENDING = re.compile(rf"{_END}|\b(?:off|offset)\b")
_STARTING = re.compile(r"(start|begin|beginning|onset) of\b")
_AFTER = re.compile(r"\b(post|after)\b")
_FILLER = re.compile(
    r"\b(?:rest|resting|state|rs|eeg|baseline|block|run|condition|recording|comment|start|begin|onset|\d+)\b"
)
_OTHER_ACTIVITY = re.compile(r"(?:(?:of|the|task|experiment) ?)*|break|pause")
_TASK = re.compile(
    r"\b(?:task|odd ?ball|stroop|flanker|n ?back|\d ?back|go ?no ?go|p 300|mmn|assr|ssvep|arithmetic"
    r"|aufgabe|tache|tarea|tarefa|compito|задача|задание)\b|任务|任務|課題|과제"
)
# The rest itself may be called a task, or be named for the one beside it.
_AT_REST = re.compile(
    r"\b(?:rest|rs\b|baseline|pre\b|before|post\b|after|free\b|ruhe|repos|ripos|repous|поко)|静息|靜息|安静|휴식|안정"
)
_INCIDENTAL = re.compile(
    r"\b(?:sync|swallow|cough|sneez|yawn|blink|mov(?:e|ing)|talk|speak|chew|artifact|artefact|muscle|noise"
    r"|drows|imped|electrode|time 0|total time)"
)
_MARKER_TYPE = re.compile(r"^(?:stimulus|response|comment)/(?=.)", re.IGNORECASE)


def eye_state(description: str) -> str | None:
    """The state of the eyes that a sentence describes, if it speaks of nothing else that matters."""
    found = _meanings(description)
    if len(found) != 1 or found[0] not in EYES:
        return None
    return f"{found[0]} end" if _is_ending(description) else found[0]


def eye_names(row: Mapping[str, object]) -> tuple[str, ...]:
    """The states of the eyes in a row of any columns, also where the column ``eyes`` says ``closed``."""
    cells = ((column, cell) for column, cell in row.items() if isinstance(cell, str))
    found = (eye_state(cell) or _under_heading(column, cell) for column, cell in cells)
    return tuple(dict.fromkeys(filter(None, found)))


def _under_heading(column: str, cell: str) -> str | None:
    heading = re.sub(r" (state|status|condition)$", "", words(column))
    # Under `eyes_closed`, the cell is a yes or a no.
    return None if eye_state(heading) else eye_state(f"{heading} {cell}")


def with_paired_words(events: list[Event]) -> list[Event]:
    """Events such as ``YF`` and ``YO`` get the name of their state too."""
    cores = {name: _core(name) for event in events for name in event.names}
    present = set(cores.values())
    states = {word: EYES[at] for pair in _PAIRS if present.issuperset(pair) for at, word in enumerate(pair)}

    def named(event: Event) -> Event:
        found = [states[cores[name]] for name in event.names if cores[name] in states]
        return replace(event, names=(*event.names, *found[:1]))

    return list(map(named, events)) if states else events


def meaning(event: Event) -> str | None:
    found = [each for each in map(meaning_of, event.names) if each]
    # A row may say `block start` or `task` in one column, and which block in another.
    return next((each for each in found if each != END_OF_REST), found[0] if found else None)


def meaning_of(name: str) -> str | None:
    return next(iter(_meanings(name)), None)


def ends(event: Event) -> bool:
    """Whether it marks the end of what it names."""
    return any(map(_is_ending, event.names))


def is_incidental(event: Event) -> bool:
    """Whether it is a remark or a clock's pulse, which starts no new part of the session."""
    return any(_INCIDENTAL.search(words(name)) for name in event.names)


def keys(names: Iterable[str]) -> set[str]:
    """What the names are compared by. MNE puts BrainVision's marker type in front."""
    return {key(each) for name in names for each in (name, _MARKER_TYPE.sub("", name))}


def key(name: str) -> str:
    return words(name).replace(" ", "")


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """``instructed to close eyes`` for ``instructed_toCloseEyes``. A number loses only ``.0``."""
    name = unicodedata.normalize("NFKC", name)
    if number := re.fullmatch(r"(-?\d+)(\.0*)?", name.strip()):
        return str(int(number[1]))
    edges = r"(?<=[a-z])(?=[A-Z])|(?<=[^\W\d])(?=\d)"
    edges += r"|(?<=\d)(?=E[CO])|(?<=\bE[CO])(?=(?i:start|begin|end|stop|rest))"
    return " ".join(re.findall(r"[^\W_]+", re.sub(edges, " ", name).casefold()))


@lru_cache(maxsize=4096)
def _affirmed(name: str) -> str:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", words(name)))
    return _DENIAL.sub("", unicodedata.normalize("NFC", plain)).strip()


def _core(name: str) -> str:
    return " ".join(_ENDING.sub("", _FILLER.sub("", _affirmed(name))).split())


@lru_cache(maxsize=4096)
def _is_ending(name: str) -> bool:
    text = _affirmed(name)
    # `EC post` is the block after a treatment, whereas `post HV` is the end of hyperventilation.
    after = _AFTER.match if set(_meanings(name)) <= set(EYES) else _AFTER.search
    return bool((_ENDING.search(text) or after(text)) and not _STARTING.match(text))


@lru_cache(maxsize=4096)
def _meanings(name: str) -> tuple[str, ...]:
    text = _affirmed(name)
    found = [each for each, pattern in _MEANINGS.items() if re.search(pattern, text)]
    eyes = [state for state, pattern in _EYE_PATTERNS.items() if pattern.search(text)]
    found += [UNCLEAR] if len(eyes) > 1 or (eyes and _EITHER.search(text)) else eyes
    if not found and _TASK.search(text) and not _AT_REST.search(text):
        return (END_OF_REST,)
    if not found and _OTHER_ACTIVITY.fullmatch(core := _core(name)):
        begins_other = re.search("task|break|pause", core) and not re.search(r"\brest", text)
        found += [END_OF_REST] if begins_other or re.search(_END, text) else []
    return tuple(found)
