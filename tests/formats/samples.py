"""One small network, with its traffic, as each format would hold it."""

import io
import json

import networkx as nx
import openpyxl

SITES = {"Łódź": (51.76, 19.46), "Washington, DC": (38.9, -77.04), "1": (48.0, 11.0)}
LINKS = [("Łódź", "Washington, DC", 120.5), ("Washington, DC", "1", 0), ("1", "Łódź", 80)]
BOTH_WAYS = LINKS + [(b, a, km) for a, b, km in LINKS]
NUMBER = {name: 10 + 3 * index for index, name in enumerate(SITES)}


def graph(kind=nx.Graph):
    made = kind()
    made.add_nodes_from((name, {"lat": lat, "lon": lon}) for name, (lat, lon) in SITES.items())
    made.add_weighted_edges_from(BOTH_WAYS if made.is_directed() else LINKS, "distance")
    return made


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def gnpy_network(fibres=BOTH_WAYS):
    """Each fibre is two spans with an amplifier between, the second in metres."""
    elements, chains = [], []
    for name in SITES:
        elements += [{"uid": f"{k} {name}", "type": t} for k, t in _EQUIPMENT]
        chains.append([f"trx {name}", f"roadm {name}", f"trx {name}"])
    for number, (a, b, km) in enumerate(fibres):
        uids = [f"{kind} ({a} → {b}) {number}" for kind in ("west", "edfa", "east")]
        for uid, length, unit in ((uids[0], km / 2, "km"), (uids[2], km * 500, "m")):
            params = {"length": length, "length_units": unit, "loss_coef": 0.2}
            elements.append({"uid": uid, "type": "Fiber", "type_variety": "SSMF", "params": params})
        elements.append({"uid": uids[1], "type": "Edfa"})
        chains.append([f"roadm {a}", *uids, f"roadm {b}"])
    connections = [
        {"from_node": c[n], "to_node": c[n + 1]} for c in chains for n in range(len(c) - 1)
    ]
    return json.dumps({"elements": elements, "connections": connections}, indent=1)


_EQUIPMENT = [("trx", "Transceiver"), ("roadm", "Roadm")]
_NODES = "\n".join(f'<node id="{n}" name="{name}"/>' for name, n in NUMBER.items())
_FIBRES = "\n".join(
    f'<link originNodeId="{NUMBER[a]}" destinationNodeId="{NUMBER[b]}" lengthInKm="{km}"/>'
    for a, b, km in BOTH_WAYS
)
_SPANS = [("Łódź", "hut", 100), ("hut", "Washington, DC", 20.5), *LINKS[1:]]

NETWORKS = {
    "csv": "From,To,Length (km)\n" + "\n".join(f'"{a}","{b}",{km}' for a, b, km in LINKS),
    "edge_list": "# sample\n3\n3\n" + "\n".join(f'"{a}" "{b}" {km}' for a, b, km in LINKS),
    "node_link": json.dumps(nx.node_link_data(graph(nx.DiGraph), edges="links"), indent=1),
    "gml": "\n".join(nx.generate_gml(graph())),
    "graphml": "\n".join(nx.generate_graphml(graph(nx.MultiGraph))),
    "gnpy": gnpy_network(),
    "net2plan": f"""<network version="6">{_NODES}<layer demandTrafficUnitsName="Gbps">{_FIBRES}
<demand ingressNodeId="16" egressNodeId="10" offeredTraffic="100"/></layer></network>""",
    "xlsx": workbook(
        Notes=[["nothing here"]],
        Cables=[["Our cables"], [], [None, "Node A", "Node Z", "km"]]
        + [[None, *(1 if cell == "1" else cell for cell in link)] for link in LINKS],
        Demands=[["from", "to", "Rate [Gb/s]"], [1.0, "Łódź", 100]],
    ),
    "gnpy_workbook": workbook(
        Nodes=[["title"], ["City", "Type"], ["hut"], *([name, "ROADM"] for name in SITES)],
        Links=[["title"], ["Node A", "Node Z", "Distance (km)", "Distance (km)"], *_SPANS],
        Service=[["Source", "Destination", "TRX type", "path bandwidth"], [1, "Łódź", "V", 100]],
    ),
}
SNDLIB_XML = """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network"><meta><unit>MBITPERSEC</unit></meta>
<networkStructure><nodes coordinatesType="geographical">
<node id="Köln"><coordinates><x>0</x><y>0</y></coordinates></node>
<node id="b"><coordinates><x>1</x><y>0</y></coordinates></node></nodes>
<links><link id="L"><source>Köln</source><target>b</target></link></links></networkStructure>
<demands><demand id="D"><source>b</source><target>Köln</target>
<demandValue>2500</demandValue></demand></demands></network>"""
SERVICE = {
    "request-id": "r",
    "source": "trx 1",
    "destination": "trx Łódź",
    "bidirectional": False,
    "path-constraints": {"te-bandwidth": {"trx_type": "Voyager", "path_bandwidth": 1e11}},
}
TRAFFIC = {name: NETWORKS[name] for name in ("net2plan", "xlsx", "gnpy_workbook")} | {
    "gnpy": json.dumps({"path-request": [SERVICE]}, indent=1),
    "csv": "source;target;rate\n1,0;łódź;100",
}


def saved(folder, content, name="file"):
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return path.as_posix()
