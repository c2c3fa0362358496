"""Sizes for which the papers' models needed from 15 minutes to hours."""

from benchmarks.instances import drawn_spec, print_header, print_row, spec_of, topology
from benchmarks.measuring import Bench


def proofs(bench: Bench) -> None:
    print_header("Proofs", ["instance", "value", "bound", "seconds"])
    smallnet, sizes = (
        spec_of("flex", "rsa-smallnet-500").as_posix(),
        ["1 slot", "2 slots", "4 slots"],
    )
    texts = {
        "rsa-smallnet-500, hops in 180 slots": f'use "{smallnet}"\n'
        "spectrum { slots = 180 }\nminimize hops"
    }
    for seed in (1, 2, 3):
        texts[f"telefonica, 15 demands, active_links, draw {seed}"] = (
            drawn_spec("rsa", topology("telefonica"), 15, sizes, "<->", seed)
            + "spectrum { slots = 64 }\nminimize active_links"
        )
    for name, text in texts.items():
        result = bench.solved(name, text, 60)
        print_row(name, result, result.bound, result.seconds)
