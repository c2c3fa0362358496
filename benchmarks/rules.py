"""Rules at full size, beside the same traffic without them: `python -m benchmarks.rules`."""

import argparse
import random
import time
from collections import Counter

import optnet
from benchmarks.instances import print_header, print_row, spec_of

_PAIRS = 500
_HOP_LIMIT = 8  # The network's diameter.
_TRANSIT_SHARE = 0.7


def _most_hops(plan: optnet.Plan) -> int:
    return max(len(lightpath.hops) for lightpath in plan.lightpaths)


def _most_transit(plan: optnet.Plan) -> int:
    transit = Counter[str]()
    for lightpath in plan.lightpaths:
        transit.update({hop.source: lightpath.width for hop in lightpath.hops[1:]})
    return max(transit.values())


def _measured(name: str, text: str, seconds: float) -> optnet.Plan:
    """The time includes reading the spec, and validating the plan."""
    started = time.time()
    problem = optnet.loads(text)
    plan = optnet.solve(problem, time_limit=seconds - (time.time() - started))
    taken, (first, *_) = time.time() - started, plan.objectives
    assert optnet.verify(problem, plan), plan
    figures = first.value, first.bound, _most_hops(plan), _most_transit(plan), f"{taken:.1f}"
    print_row(name, plan.status, *figures)
    return plan


def limits(seconds: float) -> None:
    """Both limits bind, since they are set below what the free plan uses."""
    free = f'use "{spec_of("flex", "rmsa-euro28-1000").as_posix()}"\n'
    plan = _measured("rmsa-euro28-1000", free, seconds)
    hops, transit = _HOP_LIMIT, int(_TRANSIT_SHARE * _most_transit(plan))
    blocks = f"hop_limit: {hops}; transit_cap: {transit}"
    _measured(f"with `{blocks}`", f"{free}use limits\nconstraints {{ {blocks} }}", seconds)


def protection(seconds: float) -> None:
    start = 'use rmsa\nuse protection\nnetwork { load "topohub:sndlib/germany50" }\n'
    nodes, chance = [node.name for node in optnet.loads(start).network.nodes], random.Random(1)
    entries = (
        f"{' <-> '.join(chance.sample(nodes, 2))}: {chance.choice([100, 200, 400])} Gbps, "
        f"count = 2, pair = {pair}"
        for pair in range(_PAIRS)
    )
    free = start + "traffic {\n" + "\n".join(entries) + "\n}\n"
    _measured(f"germany50, {_PAIRS} pairs", free, seconds)
    _measured("with `link_disjoint`", free + "constraints { link_disjoint }", seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    seconds = parser.parse_args().seconds
    columns = ["status", "max_slot", "bound", "most hops", "most transit slots", "seconds"]
    print_header("Rules", ["instance", *columns])
    limits(seconds)
    protection(seconds)


if __name__ == "__main__":
    main()
