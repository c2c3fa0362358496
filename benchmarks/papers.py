"""A reduced form of each paper's main experiment, beside `auto`: `python -m benchmarks.papers`."""

import argparse
from collections.abc import Callable, Sequence
from statistics import mean
from typing import NamedTuple

import optnet
from benchmarks.instances import (
    drawn_spec,
    print_header,
    print_row,
    references,
    spec_of,
    topology,
)

# Wang's Table 4.3, by demands and granularity: DMD, ASLC-MD, SSLC-MD, FF-G and the lower bound.
_WANG = {
    (50, 1): (30.60, 30.60, 30.60, 31.80, 30.60),
    (50, 2): (30.55, 30.55, 30.55, 33.33, 30.55),
    (50, 4): (37.87, 37.87, 37.87, 41.40, 37.87),
    (100, 1): (49.76, 50.60, 49.68, 53.53, 49.28),
    (100, 2): (55.90, 56.25, 55.80, 59.63, 55.55),
    (100, 4): (69.63, 69.57, 69.60, 75.73, 69.50),
}


class Effort(NamedTuple):
    """What the command line sets in place of an experiment's own figures."""

    seconds: float | None
    seeds: int | None


class Result(NamedTuple):
    value: float
    bound: float
    seconds: float
    plan: optnet.Plan

    def __str__(self) -> str:
        return f"{self.value:g}{'*' * (self.value == self.bound)} ({self.seconds:.1f} s)"


def _solved(problem: optnet.Problem, method: str, seconds: float, **options: object) -> Result:
    plan = optnet.solve(problem, method=method, options=options, time_limit=seconds)
    first = plan.objectives[0]
    assert plan.run and first.value is not None and first.bound is not None
    return Result(first.value, first.bound, plan.run.seconds or 0, plan)


def _excess(results: Sequence[Result], bounds: Sequence[float]) -> str:
    return f"{mean(r.value / bound - 1 for r, bound in zip(results, bounds, strict=True)):.1%}"


def zheng(effort: Effort) -> None:
    """The optimum is `auto`'s bound, which can only make the others look worse."""
    methods: dict[str, tuple[str, dict[str, object]]] = {
        "SPFF": ("first_fit", {"k": 1}),
        "KSPFF": ("first_fit", {"k": 3}),
        "BLSA": ("blsa", {}),
        "tsgcrg": ("tsgcrg", {}),
        "auto": ("auto", {}),
    }
    for model, sizes in (("rwa", ["1 slot"]), ("rsa", [f"{n} slots" for n in range(1, 5)])):
        print_header(f"Zheng, {model.upper()}", ["demands", *methods, "bound", "tsgcrg, seconds"])
        every: dict[str, list[Result]] = {name: [] for name in methods}
        for demands in range(10, 101, 10):
            seeds = range(effort.seeds or 3)
            texts = (
                drawn_spec(model, topology("ebn"), demands, sizes, "->", demands + s) for s in seeds
            )
            for problem in map(optnet.loads, texts):
                for name, (method, options) in methods.items():
                    every[name].append(_solved(problem, method, effort.seconds or 20, **options))
            last = {name: results[-len(seeds) :] for name, results in every.items()}
            print_row(
                demands,
                *(f"{mean(r.value for r in results):.1f}" for results in last.values()),
                f"{mean(r.bound for r in last['auto']):.1f}",
                f"{mean(r.seconds for r in last['tsgcrg']):.1f}",
            )
        bounds = [result.bound for result in every["auto"]]
        print_row("above the bound", *(_excess(each, bounds) for each in every.values()), "", "")


def jaumard(effort: Effort) -> None:
    columns = ["published", "cg_plus_plus", "ε", "first columns", "before the dive", "auto"]
    print_header("Jaumard", ["instance", "demands", *columns])
    for name, row in references("max-rwa").items():
        problem = optnet.load(spec_of("max-rwa", name))
        ours = _solved(problem, "column_generation", effort.seconds or 120)
        assert ours.plan.run is not None
        stages = {stage.stage: stage for stage in ours.plan.run.stages}
        print_row(
            *(name, row["demands"], f"{row['jaumard_served']} ({row['jaumard_cpu_s']} s)", ours),
            f"{stages['master ILP'].figures['epsilon']:.1%}",
            stages["routes and first columns"].value,
            stages["column generation"].figures["served"],
            _solved(problem, "auto", 30),
        )


def maidana(effort: Effort) -> None:
    path, seconds = spec_of("flex", "rmsa-abilene-40").as_posix(), effort.seconds or 15

    def solved(parts: int, method: str = "two_stage", **options: object) -> Result:
        problem = optnet.loads(f'use "{path}"\nconstraints {{ contiguity: parts = {parts} }}')
        return _solved(problem, method, seconds, **options)

    ks = (1, 2, 3, 5)
    print_header("Maidana, routes (5 groups)", ["", *(f"k = {k}" for k in ks)])
    print_row("MP1", *(solved(1, groups=5, k=k) for k in ks))
    print_row("MPM, 3 parts", *(solved(3, groups=5, k=k) for k in ks))
    counts = (1, 3, 5, 10)
    print_header("Maidana, groups and parts (k = 5)", ["groups", *map(str, counts), "auto"])
    for parts in (1, 2, 3):
        for routing in ("path", "link"):
            results = [solved(parts, groups=groups, k=5, routing=routing) for groups in counts]
            print_row(
                f"parts = {parts}, {routing}",
                *results,
                solved(parts, "auto") if routing == "path" else "",
            )


def wang(effort: Effort) -> None:
    methods = ["dmd", "aslc_md", "sslc_md", "ff_g", "auto"]
    rates = [f"{rate} Gbps" for rate in range(100, 1001, 50)]
    print_header("Wang", ["demands", "granularity", *methods, "published"])
    for (demands, granularity), (*published, bound) in _WANG.items():
        problems = [
            optnet.loads(
                drawn_spec("rmssa", topology("n6s9"), demands, rates, "->", seed)
                + f"space {{ granularity = {granularity} }}"
            )
            for seed in range(effort.seeds or 2)
        ]
        results = [[_solved(each, m, effort.seconds or 20) for each in problems] for m in methods]
        bounds = [max(r.bound for r in same) for same in zip(*results, strict=True)]
        cells = (
            f"{_excess(each, bounds)} ({sum(r.value == r.bound for r in each)}, "
            f"{mean(r.seconds for r in each):.0f} s)"
            for each in results
        )
        theirs = " / ".join(f"{(value + 1) / (bound + 1) - 1:.1%}" for value in published)
        print_row(demands, granularity, *cells, theirs)


PAPERS: dict[str, Callable[[Effort], None]] = {
    each.__name__: each for each in (zheng, jaumard, maidana, wang)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(PAPERS))
    parser.add_argument("--seconds", type=float, help="for each run, in place of the usual")
    parser.add_argument("--seeds", type=int, help="traffic draws for each row")
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"there is no paper {unknown.pop()}")
    for name in arguments.papers or PAPERS:
        PAPERS[name](Effort(arguments.seconds, arguments.seeds))


if __name__ == "__main__":
    main()
