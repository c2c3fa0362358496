import re
from collections.abc import Iterator
from decimal import Decimal

from optnet.errors import InputError, Span
from optnet.formats.fibres import links_from_rows
from optnet.formats.geography import great_circle_km, in_degrees, keep_as_drawing_positions
from optnet.formats.reader import (
    DemandRow,
    LinkRow,
    NetworkRows,
    NodeRow,
    Reader,
    Request,
    TrafficRows,
)
from optnet.problem.units import NUMBER, Quantity, Unit
from optnet.spelling import suggestion

_OPENING = re.compile(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS)\s*\(\s*(\))?")
_NAME = r"([^\s()]+)"
_ENDS = rf"{_NAME}\s*\(\s*{_NAME}\s+{_NAME}\s*\)"
_SHAPES = {
    "NODES": (rf"{_NAME}(?:\s*\(\s*({NUMBER})\s+({NUMBER})\s*\))?", "name ( longitude latitude )"),
    "LINKS": (rf"{_ENDS}.*", "name ( source target ) ..."),
    "DEMANDS": (
        rf"{_ENDS}\s*\S+\s+({NUMBER})\s+(\S+)",
        "name ( source target ) routing_unit value max_path_length",
    ),
}
_GBPS_PER = {"KBITPERSEC": 1e-6, "MBITPERSEC": 1e-3, "GBITPERSEC": 1.0}


class SndlibNative(Reader):
    """SNDlib's native text format."""

    def recognises(self, request: Request) -> bool:
        return re.search(r"^[ \t]*NODES\s*\(", request.source.text, re.MULTILINE) is not None

    def network(self, request: Request) -> NetworkRows:
        nodes: dict[str, NodeRow] = {}
        for (name, lon, lat), origin in _rows(request, "NODES"):
            if name in nodes:
                request.messages.error(f"node '{name}' is listed twice", origin, "remove one")
            nodes[name] = NodeRow(name, origin, *((float(lat), float(lon)) if lat else ()))
        if not in_degrees(nodes.values()):
            keep_as_drawing_positions(nodes.values())
            request.note("the coordinates are not degrees, so link lengths are unknown")
        links = []
        for (name, source, target), origin in _rows(request, "LINKS"):
            if unknown := [end for end in (source, target) if end not in nodes]:
                fix = suggestion(unknown[0], nodes, "add it to NODES")
                request.messages.error(f"there is no node '{unknown[0]}'", origin, fix)
                continue
            length = great_circle_km(nodes[source], nodes[target])
            links.append(LinkRow(source, target, origin, name, length))
        if any(link.length is not None for link in links):
            request.note("link lengths are great-circle distances between the nodes")
        return NetworkRows(list(nodes.values()), links_from_rows(links, request))

    def traffic(self, request: Request) -> TrafficRows:
        traffic, limited = TrafficRows(), False
        for (name, source, target, value, most_hops), origin in _rows(request, "DEMANDS"):
            traffic.demands.append(DemandRow(source, target, origin, name, Decimal(value)))
            limited |= most_hops.upper() != "UNLIMITED"
        if limited:
            request.warn("max_path_length is not honoured", "limit routes in the spec")
        if _section(request, "ADMISSIBLE_PATHS"):
            request.warn("ADMISSIBLE_PATHS is not honoured", "use the block candidate_routes")
        for line, _ in _section(request, "META"):
            key, _, value = (part.strip() for part in line.partition("="))
            if key == "unit" and value in _GBPS_PER:
                traffic.usual_unit = Quantity(_GBPS_PER[value], Unit.GBPS)
        return traffic


def _rows(request: Request, section: str) -> Iterator[tuple[tuple[str, ...], Span]]:
    pattern, shape = _SHAPES[section]
    for line, origin in _section(request, section):
        if match := re.fullmatch(pattern, line):
            yield match.groups(), origin
        else:
            request.messages.error(f"this is not a row of {section}", origin, f"write `{shape}`")


def _section(request: Request, name: str) -> list[tuple[str, Span]]:
    rows, opened_at = [], None
    for number, whole_line in enumerate(request.source.lines, 1):
        line = whole_line.partition("#")[0].strip()
        if opening := _OPENING.fullmatch(line):
            if opened_at:
                break
            if opening[1] == name and not opening[2]:
                opened_at = request.line(number)
        elif line == ")":
            opened_at = None
        elif opened_at and line:
            rows.append((line, request.line(number)))
    if opened_at:
        raise InputError(f"{name} is never closed", opened_at, "check that the file is whole")
    return rows
