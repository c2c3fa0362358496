"""Draws whole specs over all blocks, as plain data that both brute force and optnet can read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import Any, TypeAlias

from hypothesis import strategies as st

Goal: TypeAlias = dict[str, int | Fraction]
MINIMISED = [
    "max_slot",
    "slots_in_use",
    "slot_index_sum",
    "max_load",
    "hops",
    "total_length",
    "occupied_slots",
    "slot_km",
    "active_links",
    "lane_changes",
]
# Name, Gbps and slots for each carrier, reach, and the reach that CROSSTALK leaves.
FORMATS = [("slow", 50, Fraction(1), 9, 9), ("fast", 150, Fraction(3, 2), 4, Fraction(5, 2))]
CROSSTALK = (
    "crosstalk: coupling = 1e-2, pitch = 40 um, bend_radius = 50 mm, propagation = 4e6, "
    "neighbours = 2"
)
LENGTHS = [Fraction(n, 10) for n in (0, 10, 10, 13, 17, 20, 30, 50)]


@dataclass
class Tiny:
    nodes: int
    links: list[tuple[int, int, Fraction, bool]]  # a, b, km, two-way
    demands: list[
        tuple[int, int, bool, int, bool, int | None]
    ]  # a, b, two-way, size, is a rate, reach
    goals: list[Goal] = field(default_factory=lambda: [{"max_slot": 1}])  # to be minimised
    slots: int | None = None
    reserved: list[int] = field(default_factory=list)
    groups: int = 1
    granularity: int = 1
    non_overlap: bool = True
    converters: list[int] | None = field(default_factory=list)  # None: no continuity block
    parts: int | None = 1
    dat: bool = False
    crosstalk: bool = False
    guard: int = 0
    attached: bool = False
    changers: list[int] = field(default_factory=list)
    ranked: tuple[int, str] | None = None
    # Link, two-way, slot, width and group.
    existing: list[tuple[int, bool, int, int, int]] = field(default_factory=list)

    def text(self, name: Callable[[int], str] = "n{}".format) -> str:
        def names(nodes: list[int]) -> str:
            return f"[{', '.join(map(name, nodes))}]"

        lines = ["network {", *map(name, range(self.nodes))]
        for number, (a, b, km, two_way) in enumerate(self.links):
            arrow = "--" if two_way else "->"
            own = f"name = L{number}, price = {number % 3 + 1}, risk = r{number % 2}"
            lines.append(f"{name(a)} {arrow} {name(b)}: {float(km)} km, {own}")
        lines += ["}", "traffic {"]
        for number, (a, b, two_way, size, is_rate, reach) in enumerate(self.demands):
            arrow, unit = "<->" if two_way else "->", "Gbps" if is_rate else "slots"
            limit = f", reach = {reach} km" if reach else ""
            own = f"tier = {'plain' if number % 2 else 'gold'}, pair = {number // 2}"
            lines.append(f"{name(a)} {arrow} {name(b)}: {size} {unit}{limit}, {own}")
        lines += ["}", "existing {"]
        for link, two_way, slot, width, group in self.existing:
            a, b, *_ = self.links[link]
            lines.append(
                f"{name(a)} {'<->' if two_way else '->'} {name(b)}: {width} slots, slot = {slot}, "
                f"route = {names([a, b])}, links = [L{link}], lane = {group * self.granularity + 1}"
            )
        lines += ["}", "modulations {"]
        for format_name, rate, slots, reach, _ in FORMATS:
            limit = ", crosstalk_limit = -32.04 dB" * (format_name == "fast")
            lines.append(f"{format_name}: {rate} G, {float(slots * 12.5)} GHz, {reach} km{limit}")
        lines += [
            "}",
            f"space {{ lanes = {self.groups * self.granularity} }}",
            f"space {{ granularity = {self.granularity} }}",
            f"spectrum {{ reserved = {self.reserved} }}",
            f"spectrum {{ slots = {self.slots} }}" * bool(self.slots),
            "constraints {",
            "non_overlap" * self.non_overlap,
            "" if self.converters is None else f"continuity: except = {names(self.converters)}",
            f"contiguity: parts = {self.parts}" if self.parts else "",
            "dat" * self.dat,
            CROSSTALK * self.crosstalk,
            f"guard_band: {self.guard} slots, attached = {str(self.attached).lower()}",
            f"slc: at = {names(self.changers)}" * bool(self.changers),
            "candidate_routes: {}, by = {}".format(*self.ranked) if self.ranked else "",
            "}",
        ]
        sums = (" + ".join(f"({float(w)}) * {m}" for m, w in goal.items()) for goal in self.goals)
        return "\n".join([*lines, " then ".join(f"minimize {each}" for each in sums)])

    def __repr__(self) -> str:
        return self.text()


@st.composite
def tiny_specs(
    draw: st.DrawFn, /, most_nodes: int = 4, most_demands: int = 3, **fixed: Any
) -> Tiny:
    def sometimes(odds: int = 4) -> bool:
        return draw(st.integers(0, odds - 1)) == odds - 1

    nodes = draw(st.integers(3, most_nodes))
    node_sets = st.lists(st.integers(0, nodes - 1), unique=True, min_size=1)
    pairs = st.sampled_from([p for a, b in combinations(range(nodes), 2) for p in ((a, b), (b, a))])
    tree = [(draw(st.integers(0, node - 1)), node) for node in range(1, nodes)]
    ends = tree + draw(st.lists(pairs, max_size=nodes - 1))
    links = [(a, b, draw(st.sampled_from(LENGTHS)), not sometimes(10)) for a, b in ends]
    rates = draw(st.sampled_from(["none", "none", "all", "some"]))
    two_way = fixed.pop("two_way", None) or draw(st.sampled_from(["none", "all", "some"]))
    is_narrow = fixed.pop("narrow", False)
    demands = []
    for _ in range(draw(st.integers(2, most_demands))):
        is_rate = not is_narrow and (rates == "all" or (rates == "some" and sometimes(2)))
        size = draw(
            st.sampled_from([40, 100, 150] if is_rate else [1] if is_narrow else [1, 1, 2, 3])
        )
        both_ways = two_way == "all" or (two_way == "some" and sometimes(2))
        reach = draw(st.sampled_from([3, 5])) if sometimes(8) else None
        demands.append((*draw(pairs), both_ways, size, is_rate, reach))
    spec = Tiny(nodes, links, demands)
    spec.slots = None if sometimes(3) else draw(st.integers(2, 3 * most_demands - 2))
    spec.reserved = [draw(st.integers(1, spec.slots or 4))] if sometimes() else []
    spec.groups, spec.granularity = 1 + sometimes(3), 1 + sometimes(6)
    spec.non_overlap = not sometimes(12)
    spec.converters = None if sometimes(10) else draw(node_sets) if sometimes() else []
    spec.parts = None if sometimes(12) else 1 + sometimes(5)
    spec.dat = sometimes(2)
    spec.crosstalk = spec.dat and sometimes(3)
    spec.guard, spec.attached = draw(st.sampled_from([0, 0, 1, 1, 2])), sometimes(3)
    spec.changers = draw(node_sets) if sometimes(3) else []
    if sometimes(5):
        spec.ranked = draw(st.integers(1, 2)), draw(st.sampled_from(["length", "hops"]))
    for key, value in fixed.items():
        setattr(spec, key, value)
    if sometimes():
        link, slot = draw(st.integers(0, len(links) - 1)), draw(st.integers(1, 3))
        taken = range(slot, slot + 1 + spec.guard * spec.attached)
        if taken[-1] <= (spec.slots or 99) and not set(taken) & set(spec.reserved):
            spec.existing = [(link, links[link][3] and sometimes(2), slot, 1, spec.groups - 1)]
    spec.goals = fixed.get("goals") or draw(_goals(spec))
    return spec


@st.composite
def _goals(draw: st.DrawFn, spec: Tiny) -> list[Goal]:
    kinds = {is_rate for *_, is_rate, _ in spec.demands}
    served = [
        "served",
        *{frozenset([True]): ["served_rate"], frozenset([False]): ["served_slots"]}.get(
            frozenset(kinds), []
        ),
    ]
    measures = st.sampled_from(["max_slot"] * 3 + MINIMISED)
    weights: st.SearchStrategy[int | Fraction] = st.sampled_from(
        [Fraction(3, 10), Fraction(7, 10), 2]
    )
    single: st.SearchStrategy[Goal] = measures.map(lambda measure: {measure: 1})
    goal = st.one_of(single, single, st.dictionaries(measures, weights, min_size=2, max_size=2))
    goals = draw(st.lists(goal, min_size=1, max_size=2))
    style = draw(st.integers(0, 11))
    if style in (8, 9):
        return [{draw(st.sampled_from(served)): -1}, *goals[1:]]
    if style == 10:
        return [{**goals[0], "served": -5}]
    return [{"hops": -1}] if style == 11 and spec.parts == 1 else goals
