"""What a column's name says: its role, its unit and its height."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from windfield.core.checks import with_value
from windfield.core.errors import InputError
from windfield.core.messages import option
from windfield.core.units import KNOT, MILE_PER_HOUR
from windfield.io.tables import words as vocabulary
from windfield.io.tables.units import FOOT
from windfield.io.tables.words import FILLERS, ROLE_OF_NAME, STATISTICS, UNITS_OF_ROLE

# Metres a second in one of each unit, and its spellings without blanks.
_UNITS = {
    "m/s": (1.0, r"m/s(ec|eg)?|m\.?s\^?-1|ms|mps|m_s|met(re|er)s?(/|per)s(ec(ond)?|ekund)?|m/?s-1"),
    "km/h": (1 / 3.6, r"km/?hr?|km/u|km\.?h\^?-1|km_h|kmph|kph|kilomet(re|er)s?(/|per)h(our)?"),
    "knots": (KNOT, r"knots?|kts?|kn|knoten|knopen|noeuds|nudos"),
    "mph": (MILE_PER_HOUR, r"mp/?h|mi/h|miles?(/|per)h(our)?"),
    "ft/s": (FOOT, r"ft/s|fps"),
    "cm/s": (0.01, r"cm/s"),
    "0.1m/s": (0.1, r"0[.,]1m/s|dm/s|1/10m/s|tenthsofm/s|0[.,]1m\.?s\^?-1"),
}
SPEED_UNITS = {name: factor for name, (factor, _) in _UNITS.items()}
# The spellings that cannot be anything else among other words.
_UNIT_IN_TEXT = re.compile(
    r"(?i)(?:(?<![a-z])|(?<=speed)|(?<=spd))((?:0[.,]1 ?|1/10 ?|tenths of |[cd])?m/s(?:ec)?"
    r"|m[ .]?s\^?-1|mps|km[/_]?hr?|km[ .]?h\^?-1|km?ph|knots|knoten|knopen|kts|mph|ft/s"
    r"|(?:(?<=[_(\[])|(?<=in )|(?<=speed))k[nt]|miles ?(?:/|per) ?hour"
    r"|kilomet(?:re|er)s ?(?:/|per) ?hour|met(?:re|er)s ?(?:/|per) ?second)(?![a-z])"
)
# Names that their publishers use for one unit only.
_UNIT_OF_NAME = {"sknt": "knots", "wdsp": "knots", "sped": "mph"}
_AIR_UNIT_OF_NAME = {"airtc": "c", "airtf": "f"}
_HEIGHT_IN_BRACKET = r"(?<![\d./^-])\d+(?:\.\d+)? ?(?:m|ft|feet)(?![a-z/*·]|[ .]?s\b| ?a\.?m?\.?s)"
_STATISTIC_IN_BRACKET = (
    r"(?i)max(imum)?|min(imum)?|gusts?|sd|std(ev)?|st\w*\.? ?dev\w*\.?|sigma|count|flags?|qc"
)
# These mark the speed of something else, but are part of a name in "Ship Shoal" or "Water Island".
_ALSO_IN_NAMES = r"ship|vessel|water|fan|shaft|range"
_OF_OTHER_SPEEDS = r"sea|surface|flow|over|through|ground|rpm|\d.*"
# The roles of columns that are not read.
UNUSED = {None, "other", "weather"}


@dataclass(frozen=True)
class Meaning:
    """A column's role (None if unknown), speed unit, height in m, and leftover words.

    ``bracket`` is what the name holds in brackets, such as another unit or a time zone.
    ``quantity`` is what is kept of a column beside the wind: "temperature", "pressure", or a key of
    ``STATISTICS``. ``guessed`` holds "unit", "height" or "role" where the name only suggests it.
    """

    role: str | None
    unit: str | None = None
    height: float | None = None
    rest: str = ""
    bracket: str = ""
    quantity: str | None = None
    guessed: frozenset[str] = frozenset()


def speed_unit(text: str) -> str | None:
    """The speed unit that a text spells, if it does."""
    plain = re.sub(r"^in |[\s·*]", "", _plain(text))
    return next((name for name, (_, forms) in _UNITS.items() if re.fullmatch(forms, plain)), None)


def units_in(text: str) -> set[str]:
    """The speed units that a longer text mentions."""
    spellings = _UNIT_IN_TEXT.findall(unicodedata.normalize("NFKC", text).replace("−", "-"))
    return set(filter(None, map(speed_unit, spellings)))


def _sole_unit(text: str) -> str | None:
    units = units_in(text)
    return units.pop() if len(units) == 1 else None


def unit_option(text: str) -> str:
    """The unit given as an option."""
    if unit := speed_unit(text):
        return unit
    given = with_value(option("unit"), repr(text))
    raise InputError(f"{given} is not known. Choose from {', '.join(SPEED_UNITS)}.")


def _plain(text: str) -> str:
    split = unicodedata.normalize("NFKD", text).replace("−", "-")
    bare = "".join(char for char in split if not unicodedata.combining(char))
    return unicodedata.normalize("NFC", bare).lower().strip()


def _cut_unit(name: str) -> tuple[str, str | None, str]:
    brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", name)
    unit = next(filter(None, map(speed_unit, brackets)), None) or _sole_unit(" ".join(brackets))
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", name).strip()
    for bracket in brackets:
        parts = [part.strip() for part in re.split("[,;]", bracket)]
        statistics = [part for part in parts if re.fullmatch(_STATISTIC_IN_BRACKET, part)]
        bare = " ".join([bare, *statistics, *re.findall(_HEIGHT_IN_BRACKET, bracket)])
    for cut in re.finditer(r"[_ ,/.-]+|(?<=[a-z])(?=[A-Z])", bare):
        if unit is None and (unit := speed_unit(bare[cut.end() :])):
            bare = bare[: cut.start()]
    if (
        unit is None
        and re.search(r"(?i)speed|spd|wind|ws|vel", bare)
        and (unit := _sole_unit(bare))
    ):
        bare = _UNIT_IN_TEXT.sub(" ", bare)
    return bare, unit, _plain(" ".join(brackets))


def _with_unit_at_end(whole: str) -> tuple[str, str] | None:
    """The role and the unit of a name such as "pressuremmhg"."""
    for cut in range(2, min(len(whole), 30)):
        role = ROLE_OF_NAME.get(whole[:cut], "")
        if role not in UNITS_OF_ROLE:
            continue
        if found := re.fullmatch(rf"(?:in)??({UNITS_OF_ROLE[role]})", whole[cut:]):
            return role, re.sub(r"(asl|amsl|msl|agl)$", "", found[1])
    return None


def _of_whole_name(spaced: str, words: list[str], bracket: str) -> Meaning | None:
    """The meaning of a listed name, with any unit or time zone before or after it."""
    whole = "".join(words)
    if whole in ROLE_OF_NAME:
        return Meaning(ROLE_OF_NAME[whole], bracket=bracket or _AIR_UNIT_OF_NAME.get(whole, ""))
    if ended := _with_unit_at_end(whole):
        return Meaning(ended[0], bracket=f"{bracket} {ended[1]}".strip())
    zone = re.search(r"(utc|gmt) ?[-+][\d:]+", spaced)
    tail = re.fullmatch(r"(\w+?)(utc|gmt|local|lst|m|ft|km|c|k|f|degc|hpa|kpa|pa|deg)", whole)
    if (tail and len(tail[1]) > 2 and tail[1] in ROLE_OF_NAME) or whole in ("xm", "ym"):
        role = ROLE_OF_NAME[tail[1] if tail else whole[0]]
        return Meaning(role, bracket=bracket or (zone[0] if zone else tail[2] if tail else ""))
    if (led := re.fullmatch(r"(utc|gmt|local)(\w+)", whole)) and led[2] in ROLE_OF_NAME:
        return Meaning(ROLE_OF_NAME[led[2]], bracket=led[1])
    if zone and words[0] in ROLE_OF_NAME:
        return Meaning(ROLE_OF_NAME[words[0]], bracket=zone[0])
    return None


def _words(spaced: str) -> list[str]:
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", spaced)


def _having(words: list[str], pattern: str) -> list[str]:
    return [word for word in words if re.fullmatch(pattern, word)]


@lru_cache(maxsize=8192)
def meaning_of(name: str) -> Meaning:
    """Read a column's name, such as "Wind speed (km/h)", "WS_80m_Avg" or "time_utc"."""
    with_decimal_points = re.sub(r"(?<=\d),(?=\d)", ".", name[:200])
    bare, unit, bracket = _cut_unit(unicodedata.normalize("NFKC", with_decimal_points))
    spaced = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))
    words = _words(spaced)
    meaning = _of_whole_name(spaced, words, bracket)
    if meaning is None:
        meaning = _of_wind(spaced, unit, bracket)
    if meaning.role in (None, "weather", *vocabulary.AIR):
        meaning = _of_air(meaning, spaced, words)
    if unit is None and (usual := _UNIT_OF_NAME.get("".join(words))):
        meaning = replace(meaning, unit=usual, guessed=meaning.guessed | {"unit"})
    return meaning


def _height_in(spaced: str) -> tuple[float | None, str, frozenset[str]]:
    """The height in m, its digits, and whether it is guessed from a number without a unit."""
    if feet := re.search(r"(\d+(?:\.\d+)?) ?(?:ft|feet)(?![a-z/])", spaced):
        return float(feet[1]) * FOOT, feet[1], frozenset()
    if metres := re.search(r"(\d+(?:\.\d+)?)[ _]?m(?:et(?:re|er)s?|agl|(?![a-z]{2}))", spaced):
        return float(metres[1]) or None, metres[1], frozenset()
    bare = re.search(r"[a-z][-_ @.]*([1-9]\d{0,2})(?:[_ ](?:avg|mean|[nsewab]))?[-_ ]*$", spaced)
    if bare:
        return float(bare[1]), bare[1], frozenset({"height"})
    return None, "", frozenset()


def _of_air(meaning: Meaning, spaced: str, words: list[str]) -> Meaning:
    """The meaning with its ``quantity`` and height, if it is the air's temperature or pressure."""
    for quantity, pattern in vocabulary.AIR.items():
        if meaning.role != quantity and not _having(words, pattern):
            continue
        if quantity == "pressure" and re.search(vocabulary.AT_SEA_LEVEL, meaning.bracket):
            break
        if meaning.role == quantity:
            return replace(meaning, quantity=quantity)
        units = _having(words, UNITS_OF_ROLE[quantity])
        known = [*_having(words, f"{pattern}|{vocabulary.OF_THE_AIR}"), *units, *FILLERS]
        if all(word in known or word[0].isdigit() for word in words):
            bracket = " ".join([meaning.bracket, *units]).strip()
            return replace(
                meaning, quantity=quantity, height=_height_in(spaced)[0], bracket=bracket
            )
    return meaning


def _of_statistic(spaced: str, unit: str | None, bracket: str) -> Meaning | None:
    """A gust, maximum or standard deviation, with the height and the name of its speed."""
    words = _words(spaced)
    found = [name for name, pattern in STATISTICS.items() if _having(words, pattern)]
    if not found:
        return None
    any_statistic = "|".join(STATISTICS.values())
    rest = re.sub(rf"(?<![a-z])({any_statistic})(?![a-z])[.]?", " ", spaced).strip(" _-.;")
    speed = _of_wind(f"speed {rest}", unit, bracket)
    names_wind = _having(words, rf"wind\w*|ws\w*|{vocabulary.SPEED}")
    is_plain = names_wind or found[0] == "gust" or not speed.rest
    is_mixed = len(found) > 1 and found != ["gust", "maximum"]
    if speed.role != "speed" or is_mixed or not is_plain:
        return Meaning("other")
    # "Max" or "SD" alone may be of anything.
    guessed = (
        speed.guessed if names_wind or found[0] in ("gust", "ti") else speed.guessed | {"role"}
    )
    return replace(speed, role="other", quantity=found[0], guessed=guessed)


def _is_not_the_mean(words: list[str]) -> bool:
    marks = _having(words, vocabulary.NOT_THE_MEAN)
    if not marks or marks != _having(marks, _ALSO_IN_NAMES):
        return bool(marks)
    known = _having(words, f"{vocabulary.SPEED}|{vocabulary.DIRECTION}|{_OF_OTHER_SPEEDS}")
    return all(word in (*marks, *known, *FILLERS) for word in words)


def _of_wind(spaced: str, unit: str | None, bracket: str) -> Meaning:
    # A mean over "10 min" is no minimum, and in "Spd80mNStd" a boom runs into the statistic.
    spaced = re.sub(r"\d+ ?[-_]?min(ute)?s?(?![a-z])", " ", spaced) if _lasts(spaced) else spaced
    spaced = re.sub(r"(\dm? ?[a-z]{0,3}?)(std|sd|max|min|gust)$", r"\1 \2", spaced)
    spaced = re.sub(r"standard[ _-]*(?=dev)|real[ _-]?time", "", spaced)
    words = _words(spaced)
    if _is_not_the_mean(words):
        return Meaning("other")
    if statistic := _of_statistic(spaced, unit, bracket):
        return statistic

    height, digits, guessed = _height_in(spaced)
    for role, pattern in (("direction", vocabulary.DIRECTION), ("speed", vocabulary.SPEED)):
        if keys := _having(words, pattern):
            rest = " ".join(word for word in words if word not in (*keys, *FILLERS, digits))
            return Meaning(role, unit, height, rest, bracket, guessed=guessed)
    significant = [word for word in words if word not in FILLERS and not word[0].isdigit()]
    for role, pattern in (("u", vocabulary.EASTWARD), ("v", vocabulary.NORTHWARD)):
        if len(significant) == 1 and _having(significant, pattern):
            return Meaning(role, unit, height, bracket=bracket, guessed=guessed)
    if not significant and vocabulary.VAGUE & set(words):
        role = "direction" if re.search("deg|°", spaced + bracket) else "speed"
        if not {"wind", "vent", "viento"} & set(words):
            guessed |= {"role"}
        return Meaning(role, unit, height, bracket=bracket, guessed=guessed)
    if _having(words, vocabulary.OTHER_WEATHER):
        return Meaning("weather", unit, bracket=bracket)
    return Meaning(
        "other" if _having(words, vocabulary.BOOKKEEPING) else None, unit, None, "", bracket
    )


def _lasts(spaced: str) -> bool:
    """Whether "min" follows a number of minutes. After a height, as in "ws_80_min", it does not."""
    return bool(re.search(r"(?<!\d)(1|2|5|6|10|15|30|60) ?-?min|(?<!\d)(1|2|10)_min", spaced))


def understood(names: list[str]) -> float:
    """How many different roles a row of names has: the mark of a header."""
    return len({meaning_of(name).role for name in names[:60] if len(name) < 60} - UNUSED)


def columns_by_role(names: list[str]) -> dict[str | None, list[int]]:
    """The positions of the columns of each role."""
    roles: dict[str | None, list[int]] = {}
    for position, name in enumerate(names):
        roles.setdefault(meaning_of(name).role, []).append(position)
    return roles
