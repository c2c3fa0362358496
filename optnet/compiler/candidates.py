"""The k shortest routes of each class, for the methods that choose among given routes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from optnet.compiler.compiled import Compiled
from optnet.compiler.ranked_routes import RankedRoutes, Route
from optnet.compiler.traffic import DemandClass
from optnet.errors import InputError

_MOST_ROUTES_PER_CLASS = 20_000


class Candidate(NamedTuple):
    fibres: Route
    length: int


@dataclass(frozen=True)
class Candidates:
    """`is_complete` if no allowed route is left out, so that proofs over them are real ones."""

    k: int | None
    of_class: list[list[Candidate]]
    is_complete: bool


def candidates_of(compiled: Compiled, k: int | None, checkpoint: Callable[[], None]) -> Candidates:
    """Ranked by length, or by hops where a length is unknown or the spec ranks by hops."""
    graph, links = compiled.graph, compiled.problem.network.links
    by_hops = any(link.length is None for link in links)
    by_hops |= any(rank.by == "hops" for rank in compiled.rules.ranks)
    lengths: list[int] = graph.length.tolist()
    sizes = [1] * len(lengths) if by_hops else lengths
    ranked = cache(lambda two_way: RankedRoutes(graph, sizes, two_way))

    @cache
    def between(
        source: int, target: int, two_way: bool, longest: int, most_hops: int
    ) -> list[Candidate]:
        found: list[Candidate] = []
        for tried, (size, route) in enumerate(ranked(two_way).between(source, target)):
            checkpoint()
            if size > (most_hops if by_hops else longest) or len(found) - 1 == k:
                break
            if tried == _MOST_ROUTES_PER_CLASS:
                ends = " to ".join(compiled.problem.network.nodes[n].name for n in (source, target))
                raise InputError(
                    f"the routes from {ends} are over the limit of {tried:,}",
                    fix="choose a smaller k, or a flow model such as node_slot",
                )
            if (length := sum(lengths[fibre] for fibre in route)) <= longest:
                found.append(Candidate(route, length))
        return found

    # One route more than k is listed, to learn whether any is left out.
    listed = [
        between(c.source, c.target, c.two_way, _longest(c), c.most_hops) for c in compiled.classes
    ]
    is_complete = k is None or all(len(routes) <= k for routes in listed)
    return Candidates(k, [routes[:k] for routes in listed], is_complete)


def _longest(kind: DemandClass) -> int:
    return max(carrier.longest for carrier in kind.sizing.carriers)
