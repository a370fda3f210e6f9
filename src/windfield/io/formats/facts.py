"""What holds for a whole table: position, height, time zone and more."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from windfield.io.series import Clock, Marks

ZONE_NAME = r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)/[\w/+-]+"
_MODEL_NAME = r"(?i)(?<![a-z])(era-?5|merra(?![a-z])|reanalysis|cfsr|jra-?55)"
# Measurements may mention the model that they are set against.
_COMPARED = r"(?i)compar|correlat|against|versus|(?<![a-z])vs(?![a-z])|(corrected|filled) (with|by)"


@dataclass(frozen=True)
class Facts:
    """What holds for a whole table. ``place`` is as in :class:`Series`.

    ``zone`` is spelled as the option would be. ``unit`` is that of speeds which state none.
    ``date_orders`` are those that the dates may have, if they leave a choice. ``by_station`` holds
    the facts of each station, where a file lists several.
    """

    place: dict[str, Any] = field(default_factory=dict)
    station: str | None = None
    zone: str | None = None
    clock: Clock | None = None
    marks: Marks | None = None
    unit: str | None = None
    missing: tuple[str, ...] = ()
    date_orders: tuple[str, ...] = ()
    by_station: dict[str, "Facts"] = field(default_factory=dict)

    def over(self, others: "Facts") -> "Facts":
        """These facts, and the others where these say nothing."""
        stated = {name: value for name, value in vars(self).items() if value}
        stated |= {"place": others.place | self.place, "missing": others.missing + self.missing}
        return replace(others, **stated)


def zone_as_option(cell: str, in_seconds: bool = False) -> str:
    """A zone as :func:`parse_zone` takes it. An offset may be in decimal hours, or in seconds."""
    cell = cell.strip().replace("−", "-")
    # Offsets come in quarters of an hour, so 5.30 is half past.
    cell = re.sub(r"(?<=\d)[.,](30|45)$", r":\1", cell)
    found = re.fullmatch(r"(?i)(?:UTC|GMT)? ?([-+]?) ?(\d{1,2}(?:[.,]\d+)?|\d{4,5})", cell)
    if not found or (re.fullmatch(r"\d{4}", found[2]) and not in_seconds and int(found[2]) <= 1400):
        return cell
    number = float(found[2].replace(",", "."))
    if not in_seconds and 14 < number < 900:
        return cell
    hours, minutes = divmod(round(number / 60 if in_seconds or number > 14 else number * 60), 60)
    return f"UTC{found[1] or '+'}{hours:02d}:{minutes:02d}"


def names_a_model(said: str) -> bool:
    """Whether a title or a file's name says that the values are a reanalysis's."""
    lines = [line for line in said.split("\n") if re.search(_MODEL_NAME, line)]
    return any(not re.search(_COMPARED, line) for line in lines)
