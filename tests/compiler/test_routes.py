import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import optnet
from optnet.compiler.compiled import compiled_from
from optnet.compiler.pricing import Pricer
from optnet.compiler.ranked_routes import RankedRoutes
from optnet.testing.tiny_specs import tiny_specs


def all_routes(graph, kind):
    fibres = nx.MultiDiGraph()
    fibres.add_nodes_from(range(graph.nodes))
    for fibre in np.flatnonzero(graph.has_reverse | (not kind.two_way)).tolist():
        fibres.add_edge(graph.tail[fibre], graph.head[fibre], key=fibre)
    paths = nx.all_simple_edge_paths(fibres, kind.source, kind.target)
    return [[fibre for _, _, fibre in path] for path in paths]


@given(tiny_specs(most_nodes=8, non_overlap=True))
def test_ranked_routes_are_networkxs_simple_paths_in_order(spec):
    compiled = compiled_from(optnet.loads(spec.text()))
    graph, kind = compiled.graph, compiled.classes[0]
    ranked = list(
        RankedRoutes(graph, graph.length.tolist(), kind.two_way).between(kind.source, kind.target)
    )
    assert sorted(list(route) for _, route in ranked) == sorted(all_routes(graph, kind))
    assert [size for size, _ in ranked] == sorted(graph.length[list(r)].sum() for _, r in ranked)


@given(tiny_specs(most_nodes=8, most_demands=6, non_overlap=True), st.integers(0, 99))
def test_pricing_finds_the_cheapest_of_all_routes(spec, seed):
    compiled = compiled_from(optnet.loads(spec.text()))
    graph = compiled.graph
    weights = np.random.default_rng(seed).integers(0, 5, len(spec.links)).astype(float)
    priced = Pricer(graph, compiled.whole).by_link(weights, compiled.whole.width)
    for kind, price in zip(compiled.classes, priced.price, strict=True):
        prices = [
            signal.width * weights[graph.link[route]].sum()
            for route in all_routes(graph, kind)
            for signal in kind.sizing.whole
            if graph.length[route].sum() <= signal.longest and len(route) <= kind.most_hops
        ]
        assert price == min(prices, default=np.inf)
