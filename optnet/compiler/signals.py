"""The formats and widths in which a demand, or a part of it, can be sent."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from math import ceil
from typing import NamedTuple

from optnet.compiler.arrays import UNLIMITED
from optnet.compiler.rules import Rules
from optnet.problem.formula import Fact
from optnet.problem.problem import Problem

NO_FORMAT = -1


class Signal(NamedTuple):
    """One way to light a route of at most `longest` micrometres. `width` includes padding."""

    width: int
    longest: int
    carries: int
    modulation: int


@dataclass(frozen=True)
class Carrier:
    """A format's smallest step: `slots` carry `carries`, in kbps or slots as the demand is."""

    modulation: int
    slots: Fraction
    carries: int
    longest: int

    def signal(self, amount: int, padding: int) -> Signal:
        """The narrowest that carries the amount."""
        slots = ceil(-(-amount // self.carries) * self.slots)
        carries = slots // self.slots * self.carries
        return Signal(slots + padding, self.longest, carries, self.modulation)


SLOT_CARRIER = Carrier(NO_FORMAT, Fraction(1), 1, UNLIMITED)


def carriers_of(problem: Problem, rules: Rules) -> list[Carrier]:
    return [
        Carrier(
            index,
            modulation.slots_per_carrier(problem.spectrum),
            modulation.kbps_per_carrier(problem.space),
            rules.longest_in_format.get(modulation.name, UNLIMITED),
        )
        for index, modulation in enumerate(problem.modulations)
    ]


def undominated(signals: Iterable[Signal]) -> list[Signal]:
    """Narrowest first, without any that another matches in width, reach and what it carries."""
    kept: list[Signal] = []
    for signal in sorted(signals, key=lambda s: (s.width, -s.longest, -s.carries, s.modulation)):
        if not any(k.longest >= signal.longest and k.carries >= signal.carries for k in kept):
            kept.append(signal)
    return kept


def widened(carrier: Carrier, signal: Signal, widest: int, padding: int) -> Iterator[Signal]:
    """The signal, and each wider one up to `widest`."""
    for width in range(signal.width, max(signal.width, widest) + 1):
        yield signal._replace(
            width=width, carries=(width - padding) // carrier.slots * carrier.carries
        )


def signal_facts(problem: Problem, signal: Signal) -> Callable[[Fact], int | None]:
    """What is known of a lightpath from its signal alone."""
    name = None if signal.modulation == NO_FORMAT else problem.modulations[signal.modulation].name
    return lambda fact: {"width": signal.width, "format": int(fact.name == name)}.get(fact.kind)
