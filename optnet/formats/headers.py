"""What the heading of a table's column means."""

import re
from decimal import Decimal
from typing import NamedTuple

from optnet.problem.units import UNITS, Unit

_SYNONYMS = {
    "source": "source|origin|from|src|node a|a|site a|a end|source node|from node|node 1|node1|u",
    "target": "target|destination|to|dst|dest|node z|node b|z|b|site z|site b|z end|target node"
    "|destination node|to node|node 2|node2|v",
    "length": "length|distance|dist|len|km|link length|fibre length|fiber length",
    "slots": "slots|slot|number of slots|num slots",
    "rate": "rate|bandwidth|gbps|bit rate|bitrate|data rate",
    "value": "value|size|volume|traffic|amount|demand value",
    "reach": "reach|max reach|max length|maximum reach|maximum length",
    "count": "count",
    "two_way": "two way|twoway|bidirectional",
    "name": "name|id|index",
    "node": "node|site|city|label",
    "lat": "lat|latitude",
    "lon": "lon|lng|long|longitude",
}
MEANINGS = {word: meaning for meaning, words in _SYNONYMS.items() for word in words.split("|")}
# Alone, these may as well head a column of names.
_SIZES_IF_WITH_UNIT = ("demand", "capacity", "load", "throughput")

Scale = tuple[Unit, Decimal]
_CASELESS_UNITS: dict[str, Scale] = {
    **{spelling.casefold(): scale for spelling, scale in UNITS.items()},
    **dict.fromkeys(("kilometres", "kilometers"), UNITS["km"]),
    **dict.fromkeys(("metres", "meters"), UNITS["m"]),
    **dict.fromkeys(("mi", "miles"), (Unit.KM, Decimal("1.609344"))),
    **dict.fromkeys(("bps", "bit/s", "b/s"), (Unit.GBPS, Decimal("1e-9"))),
    **dict.fromkeys(("kbps", "kbit/s", "kb/s"), (Unit.GBPS, Decimal("1e-6"))),
}


def unit_named(spelling: str) -> Scale | None:
    if spelling.endswith("B/s"):
        return None  # Bytes.
    return _CASELESS_UNITS.get(spelling.casefold())


class Heading(NamedTuple):
    """`key` is its name as a user attribute, and `unit` is as it was written."""

    text: str
    key: str
    meaning: str | None
    unit: str | None


def heading_of(text: str) -> Heading:
    """`Length (km)`, `length_km` and `Rate [Gb/s]` each give a meaning and a unit."""
    label, unit = text.lstrip("#").strip(), None
    if bracketed := re.fullmatch(r"([^(\[]+)[(\[](?:in )?([^()\[\]]*)[)\]]", label):
        label, unit = bracketed[1], bracketed[2].strip()
    words = re.findall(r"[^\W_]+(?:/s\b)?", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).casefold())
    key = "_".join(words)
    if unit is None and words and unit_named(words[-1]):
        before = words[:-2] if words[-2:-1] == ["in"] else words[:-1]
        is_size = " ".join(before) in _SIZES_IF_WITH_UNIT
        if (
            not before
            or is_size
            or MEANINGS.get(" ".join(before)) in ("length", "reach", "rate", "value")
        ):
            words, unit = before or words, words[-1]
    meaning = MEANINGS.get(" ".join(words))
    if unit and " ".join(words) in _SIZES_IF_WITH_UNIT:
        meaning = "value"
    return Heading(text, key, meaning, unit)
