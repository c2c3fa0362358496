"""Draws rules twice over: as text for optnet, and as Python for the brute force."""

import operator
from dataclasses import dataclass, field
from typing import NamedTuple

from hypothesis import strategies as st

from optnet.testing.tiny_specs import Tiny, tiny_specs

COMPARISONS = {
    "<=": operator.le,
    "<": operator.lt,
    ">=": operator.ge,
    ">": operator.gt,
    "==": operator.eq,
    "!=": operator.ne,
}
SIGNS = st.sampled_from(["<=", "<=", "<=", *COMPARISONS])


class Said(NamedTuple):
    text: str
    meaning: object


@dataclass(repr=False)
class Ruled(Tiny):
    limits: list = field(default_factory=list)  # each of one lightpath
    budgets: list = field(default_factory=list)  # each of all lightpaths
    own_sum: Said | None = None  # the measure `own`

    def text(self):
        rules = "\n".join(each.text for each in self.limits + self.budgets)
        text = f"block mine {{\n{rules}\n}}\nconstraints {{ mine }}\n{super().text()}"
        return text.replace("* own", f"* {self.own_sum.text}") if self.own_sum else text


NUMBERS = st.sampled_from(
    [
        Said("p.hops", lambda p: len(p.links)),
        Said("p.width", lambda p: p.width),
        Said("p.first_slot", lambda p: p.first_slot),
        Said("p.last_slot", lambda p: p.last_slot),
        Said("p.length / 1 km", lambda p: p.km),
        Said("p.width * p.hops", lambda p: p.width * len(p.links)),
        Said("(2 * p.hops - p.width)", lambda p: 2 * len(p.links) - p.width),
        Said("sum(k.price for k in p.links)", lambda p: sum(k % 3 + 1 for k in p.links)),
        Said("count(p.via)", lambda p: len(p.via)),
    ]
)


@st.composite
def conditions(draw, spec, depth=1):
    node, link = draw(st.integers(0, spec.nodes - 1)), draw(st.integers(0, len(spec.links) - 1))
    kind = draw(st.integers(0, 3 + 2 * depth))
    if kind < 2:
        number, sign, limit = draw(NUMBERS), draw(SIGNS), draw(st.integers(1, 3))
        compare = COMPARISONS[sign]
        return Said(f"{number.text} {sign} {limit}", lambda p: compare(number.meaning(p), limit))
    if kind < 4:
        simple = [
            Said(f"n{node} in p.via", lambda p: node in p.via),
            Said(f"n{node} not in p.nodes", lambda p: node not in (*p.via, *p.ends)),
            Said(f"L{link} in p.links", lambda p: link in p.links),
            Said(f"L{link} not in p.links", lambda p: link not in p.links),
            Said('p.modulation != "fast"', lambda p: p.modulation != "fast"),
            Said('p.demand.tier == "gold"', lambda p: p.demand is not None and p.demand % 2 == 0),
            Said("any(k.risk == r0 for k in p.links)", lambda p: any(k % 2 == 0 for k in p.links)),
        ]
        return draw(st.sampled_from(simple))
    a, b = draw(conditions(spec, 0)), draw(conditions(spec, 0))
    joined = [
        Said(f"({a.text} or {b.text})", lambda p: a.meaning(p) or b.meaning(p)),
        Said(f"({a.text} and {b.text})", lambda p: a.meaning(p) and b.meaning(p)),
        Said(f"(not {a.text} or {b.text})", lambda p: not a.meaning(p) or b.meaning(p)),
    ]
    return draw(st.sampled_from(joined))


@st.composite
def limits(draw, spec):
    where = draw(st.just(Said("true", lambda p: True)) | conditions(spec, 0))
    rule = draw(conditions(spec))
    return Said(
        f"for p in lightpaths where {where.text}: {rule.text}",
        lambda p: not where.meaning(p) or rule.meaning(p),
    )


@st.composite
def sums(draw, spec, also=None):
    number = draw(st.just(Said("1", lambda p: 1)) | NUMBERS)
    where = draw(st.just(Said("true", lambda p: True)) | conditions(spec))
    also = also or Said("true", lambda p, item: True)
    return Said(
        f"sum({number.text} for p in lightpaths where {also.text} and {where.text})",
        lambda paths, item=None: sum(
            number.meaning(p) for p in paths if where.meaning(p) and also.meaning(p, item)
        ),
    )


@st.composite
def budgets(draw, spec):
    links, nodes = range(len(spec.links)), range(spec.nodes)
    loops = [
        ("", [None], None),
        ("for l in links: ", links, Said("l in p.links", lambda p, link: link in p.links)),
        ("for n in nodes: ", nodes, Said("n in p.via", lambda p, node: node in p.via)),
        (
            "for g in distinct(d.pair for d in demands), l in links: ",
            [(pair, link) for pair in range((len(spec.demands) + 1) // 2) for link in links],
            Said(
                "p.demand.pair == g and l in p.links",
                lambda p, at: p.demand is not None and p.demand // 2 == at[0] and at[1] in p.links,
            ),
        ),
    ]
    loop, items, also = draw(st.sampled_from(loops))
    total, limit = draw(sums(spec, also)), draw(st.integers(1, 3 if loop else 6))
    sign = draw(st.sampled_from(["<=", "<=", "<", "!="]) if loop else SIGNS)
    return Said(
        f"{loop}{total.text} {sign} {limit}",
        lambda paths: all(COMPARISONS[sign](total.meaning(paths, item), limit) for item in items),
    )


@st.composite
def ruled_specs(draw, most_nodes=4, most_demands=3, **fixed):
    small = {"slots": draw(st.integers(3, 5)), "parts": draw(st.sampled_from([1, 1, 1, 1, 2]))}
    small |= {"reserved": [], "guard": draw(st.sampled_from([0, 0, 0, 1])), "ranked": None}
    spec = Ruled(**vars(draw(tiny_specs(most_nodes, most_demands, **(small | fixed)))))
    for kind in draw(st.lists(st.integers(0, 2), min_size=1, max_size=2)):
        if kind == 0:
            spec.limits.append(draw(limits(spec)))
        elif kind == 1:
            spec.budgets.append(draw(budgets(spec)))
        else:
            spec.own_sum = draw(sums(spec))
            spec.goals = [
                *spec.goals[: draw(st.integers(0, 1))],
                {"own": draw(st.sampled_from([1, -1]))},
            ]
    return spec
