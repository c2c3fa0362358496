"""What both eviction walks share: the demands that wait, their weights, and when to accept."""

from typing import NamedTuple

import numpy as np

from optnet.compiler.arrays import Bits, Floats, Ints, Longs
from optnet.jit import kernel
from optnet.search.chance import below, uniform


class Waiting(NamedTuple):
    """Evicting a demand costs `size` × (1 + `trouble`). Trouble grows each time it must wait.

    With a `temperature`, a move that loses worth is seldom made, as in annealing.
    """

    queue: Ints  # [demand] of which the first `length` wait
    length: Longs  # [1]
    size: Floats  # [demand]
    trouble: Floats  # [demand]
    worth: Floats  # [demand]
    missing: Floats  # [1] the worth of those that wait
    victims: Ints  # scratch [demand]
    random: Bits
    temperature: float


@kernel
def next_in_line(waiting: Waiting) -> int:
    """Moves a random waiting demand to the end of the queue."""
    place, last = below(waiting.random, waiting.length[0]), waiting.length[0] - 1
    waiting.queue[place], waiting.queue[last] = waiting.queue[last], waiting.queue[place]
    return int(np.int64(waiting.queue[last]))


@kernel
def exchange(waiting: Waiting, victims: int) -> bool:
    """Whether the demand at the end of the queue takes the victims' place. If so, they wait."""
    demand = waiting.queue[waiting.length[0] - 1]
    loss = -waiting.worth[demand]
    for victim in waiting.victims[:victims]:
        loss += waiting.worth[victim]
    if loss > -waiting.temperature * np.log(uniform(waiting.random)):
        return False
    waiting.missing[0] += loss
    waiting.trouble[demand] += 1
    waiting.length[0] -= 1
    for victim in waiting.victims[:victims]:
        waiting.queue[waiting.length[0]] = victim
        waiting.length[0] += 1
    return True
