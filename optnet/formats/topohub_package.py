import re
from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from typing import Any

from optnet.errors import InputError
from optnet.formats.geography import in_degrees, keep_as_drawing_positions
from optnet.formats.reader import (
    DemandRow,
    LinkRow,
    NetworkRows,
    NodeRow,
    Reader,
    Request,
    TrafficRows,
)
from optnet.spelling import NameMaker, normalised, suggestion

_PREFIX = "topohub:"


class Topohub(Reader):
    """`topohub:KEY`: the SNDlib, Topology Zoo and synthetic networks of the topohub package."""

    def recognises(self, request: Request) -> bool:
        return request.location.startswith(_PREFIX)

    def network(self, request: Request) -> NetworkRows:
        graph, origin = _graph(request), request.named_at
        names = _node_names(graph)
        rows = NetworkRows()
        for node in graph["nodes"]:
            lon, lat = node.get("pos") or (None, None)
            rows.nodes.append(NodeRow(names[str(node["id"])], origin, lat, lon))
        if not in_degrees(rows.nodes) or request.location.startswith(f"{_PREFIX}gabriel"):
            keep_as_drawing_positions(rows.nodes)
        for edge in graph["edges"]:
            source, target = names[str(edge["source"])], names[str(edge["target"])]
            if source == target:
                request.note(f"the link from {source} to itself was left out")
            else:
                rows.links.append(LinkRow(source, target, origin, length=edge.get("dist")))
        return rows

    def traffic(self, request: Request) -> TrafficRows:
        graph = _graph(request)
        names = _node_names(graph)
        demands = [
            DemandRow(names[str(s)], names[str(t)], request.named_at, size=Decimal(str(value)))
            for s, row in (graph["graph"].get("demands") or {}).items()
            for t, value in row.items()
        ]
        if not demands:
            fix = "write the traffic yourself, or choose a topohub:sndlib/ network"
            raise InputError(f"{request.location} has no demands", request.named_at, fix)
        return TrafficRows(demands)


def _graph(request: Request) -> dict[str, Any]:
    import topohub

    key = request.location.removeprefix(_PREFIX)
    folder = Path(str(files("topohub"))) / "data"
    if not re.fullmatch(r"[\w-]+(/[\w-]+)+", key) or not (folder / f"{key}.json").is_file():
        keys = [path.relative_to(folder).with_suffix("") for path in folder.rglob("*.json")]
        fix = suggestion(key, (each.as_posix() for each in keys), "try sndlib/germany50")
        raise InputError(f"topohub has no network '{key}'", request.named_at, fix)
    graph: dict[str, Any] = topohub.get(key)
    return graph


def _node_names(graph: dict[str, Any]) -> dict[str, str]:
    names = NameMaker()
    return {
        str(node["id"]): names.unique(normalised(str(node.get("name") or node["id"])))
        for node in graph["nodes"]
    }
