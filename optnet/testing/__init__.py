"""For testing blocks and objectives of one's own. The strategies need Hypothesis."""

from typing import TYPE_CHECKING

from optnet.testing.agreement import check_lowering

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from optnet.problem.plan import Plan
    from optnet.problem.problem import Problem

__all__ = ["check_lowering", "plans", "specs"]


def specs(most_nodes: int = 4, most_demands: int = 3) -> "SearchStrategy[str]":
    """The texts of small specs, over all built-in blocks and objectives.

    Nodes are `n0`, `n1`, …; links `L0`, … have a `price` and a `risk`; demands a `tier`, which is
    `gold` or `plain`, and a `pair`.
    """
    from optnet.testing.tiny_specs import Tiny, tiny_specs

    return tiny_specs(most_nodes, most_demands).map(Tiny.text)


def plans(problem: "Problem") -> "SearchStrategy[Plan]":
    """Plans whose lightpaths lie on the network and join their demands' ends. Few are valid."""
    from hypothesis import strategies

    from optnet.testing.random_plans import random_plan

    return strategies.randoms().map(lambda chance: random_plan(problem, chance))
