"""A place as people type or paste it, cut into its latitude, its longitude and any elevation."""

import re
from urllib.parse import unquote_plus

_NUMBER = r"[-+−]?\d+(?:\.\d+)?"
# A map's address: its pin if it has one, and else the middle of its view.
_IN_ADDRESSES = (
    rf"!3d({_NUMBER})!4d({_NUMBER})",
    rf"mlat=({_NUMBER})&mlon=({_NUMBER})",
    rf"(?:[?&](?:q|ll|query)=|/(?:search|place)/|^geo:)({_NUMBER}), *({_NUMBER})",
    rf"@({_NUMBER}),({_NUMBER})",
    rf"#map=\d+/({_NUMBER})/({_NUMBER})",
)
_LABEL = r"\b(latitude|longitude|lat|long|lon|lng)\b *[:=]?"
_ANGLE = r"""[\d.,°º˚'′’"″”: ]+?"""
_ELEVATION = rf"(?:[,; ]+({_NUMBER}))?"
# Each angle has the letter of its hemisphere behind it, or else before it.
_WITH_HEMISPHERES = (
    rf"({_ANGLE}[nsew])[,;/ ]*({_ANGLE}[nsew]){_ELEVATION}",
    rf"([nsew]{_ANGLE})[,;/ ]*([nsew]{_ANGLE})(?:(?:;|, |(?<=\D),|(?<=\.\d),)({_NUMBER}))?",
)
_WITH_DECIMAL_COMMAS = rf"(-?\d+,\d+)°?(?:, *| +)(-?\d+,\d+)°?{_ELEVATION}"


def cells_of(typed: str) -> list[str]:
    """The parts as they were written. Text that is no place gives fewer than two, or over three."""
    text = " ".join(typed.lower().split())
    if re.match(r"https?://|www\.|geo:", text):
        found = (re.search(pattern, unquote_plus(text)) for pattern in _IN_ADDRESSES)
        return next((list(match.groups()) for match in found if match), [])
    is_longitude_first = text.strip("([ ").startswith(("lon", "lng"))
    text = " ".join(re.sub(_LABEL, " ", text).strip("()[] ").split())
    cells = _cut(text)
    if len(cells) > 1 and (is_longitude_first or re.search(r"^[ew]|[ew]$", cells[0])):
        cells[:2] = cells[1], cells[0]
    return cells


def _cut(text: str) -> list[str]:
    for pattern in (*_WITH_HEMISPHERES, _WITH_DECIMAL_COMMAS):
        if found := re.fullmatch(pattern, text):
            return [cell.strip() for cell in found.groups() if cell]
    if ";" in text:
        return text.split(";")
    if re.fullmatch(rf"{_NUMBER}( {_NUMBER}){{1,2}}", text):
        return text.split()
    # An angle ends at a comma, at its decimals, or where the next one's degrees begin.
    text = re.sub(r"(\.\d+°?) (?=[-+−]?\d)", r"\1,", text)
    return re.split(rf" *, *| (?={_NUMBER} ?[°º˚])", text)
