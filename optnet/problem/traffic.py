"""What the network is asked to carry."""

from pydantic import Field

from optnet.problem.base import Located
from optnet.problem.units import Attribute, Gbps, Km, Slots


class Demand(Located):
    """Exactly one of `rate` and `slots` gives its size."""

    name: str
    source: str
    target: str
    two_way: bool = False
    rate: Gbps | None = None
    slots: Slots | None = None
    reach: Km | None = None
    attributes: dict[str, Attribute] = Field(default_factory=dict)
