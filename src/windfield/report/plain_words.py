"""Notes and warnings for a reader who runs no command: a client, or a landowner at the map."""

import re

# What an option stands for, by its flag or keyword with blanks between the words.
_MEANINGS = {
    "reference": "a reference record",
    "background": "a reanalysis",
    "atlas": "the Global Wind Atlas",
    "dem": "a map of the ground's elevation",
    "elevation": "a map of the ground's elevation",
    "roughness": "a map of the roughness",
    "land cover": "a map of the land cover",
    "campaign": "measurements at the site",
    "turbine": "the maker's power curve",
    "air density": "the air's density",
    "timezone": "the time zone",
    "sensor height": "the sensor's height",
    "campaign height": "the sensor's height",
    "hub height": "the hub height",
    "roughness length": "a roughness length",
    "layout": "one farm",
    "running cost": "the running cost",
    "unit": "the unit",
    "ignore": "the table of periods to ignore",
}
# As the command and as Python spell an option, and a command.
_OPTION = re.compile(
    r"(?<![\w-])--(?P<flag>[a-z][a-z-]*)(?: [A-Z][A-Z,|=]+)?"
    r"|(?:\b\w+\()?\b(?P<keyword>[a-z_]+)=(?:'[^']*'|[\w.]*\w)?\)?"
    r"|`windfield (?P<command>\w+)`|windfield\.(?P<function>\w+)\(\)"
)


def _name(option: re.Match[str]) -> str:
    return re.sub(r"[-_]", " ", option[option.lastgroup or 0])


def _meaning(option: re.Match[str]) -> str:
    meaning = _MEANINGS.get(_name(option), f"the {_name(option)}")
    has_article = re.search(
        r"(?i)\b(an?|the|its|another)( \w+er| fine)? $", option.string[: option.start()]
    )
    return re.sub(r"^(a|the) ", "", meaning) if has_article else meaning


def in_plain_words(message: str) -> str:
    """With each option as what it stands for. Later advice that has no such words is left out."""
    first, *rest = re.split(r"(?<=[.?]) (?=\S)", message)
    kept = [each for each in rest if all(_name(o) in _MEANINGS for o in _OPTION.finditer(each))]
    # "Give the site's zone with …" has said it all before the option.
    whole = (re.sub(rf" with (?:{_OPTION.pattern})\.$", ".", each) for each in (first, *kept))
    sentences = (_OPTION.sub(_meaning, sentence) for sentence in whole)
    # A station's name keeps its case, and an option's meaning may now lead a sentence.
    return " ".join(re.sub(r"^(a|the) ", lambda word: word[0].title(), each) for each in sentences)
