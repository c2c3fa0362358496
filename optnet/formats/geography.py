"""Lengths from coordinates."""

from collections.abc import Iterable
from math import asin, cos, radians, sin, sqrt

from optnet.formats.reader import NodeRow

EARTH_RADIUS_KM = 6371.0


def in_degrees(nodes: Iterable[NodeRow]) -> bool:
    """Some files give positions on a drawing in place of latitude and longitude."""
    return all(abs(node.lat or 0) <= 90 and abs(node.lon or 0) <= 180 for node in nodes)


def keep_as_drawing_positions(nodes: Iterable[NodeRow]) -> None:
    for node in nodes:
        if node.lat is not None and node.lon is not None:
            node.attributes.update(x=node.lon, y=node.lat)
        node.lat = node.lon = None


def great_circle_km(a: NodeRow, b: NodeRow) -> float | None:
    if a.lat is None or a.lon is None or b.lat is None or b.lon is None:
        return None
    haversine = (
        sin(radians(b.lat - a.lat) / 2) ** 2
        + cos(radians(a.lat)) * cos(radians(b.lat)) * sin(radians(b.lon - a.lon) / 2) ** 2
    )
    return round(2 * EARTH_RADIUS_KM * asin(min(1, sqrt(haversine))), 3)
