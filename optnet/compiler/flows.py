"""Traffic spread over routes in fractions, which bounds compute and searches start from."""

from typing import NamedTuple

from optnet.compiler.arrays import Floats, Ints


class Flows(NamedTuple):
    """An empty place has no hops."""

    fibres: Ints  # [class, route, hop]
    hops: Ints  # [class, route]
    footprint: Floats  # [class, route] the slots that one demand takes on each fibre
    demands: Floats  # [class, route] how many of the class take it


class Guide(NamedTuple):
    """`weights` show which resources are scarce, and `flows` how to spare them."""

    weights: Floats
    flows: Flows | None = None
