"""Each amplified span adds noise, so planners count the spans that a lightpath crosses."""

from collections.abc import Iterator, Sequence
from math import ceil

from optnet import Problem
from optnet.plugins import (
    Block,
    Formula,
    Km,
    LightpathSum,
    Limit,
    Measure,
    Share,
    Traced,
    Violation,
    summed,
    takes,
)

USUAL_SPAN_KM = 80


def spans_by_link(problem: Problem, span: float) -> dict[str, int]:
    return {link.name: ceil((link.length or 0) / span) for link in problem.network.links}


def spans_crossed(problem: Problem, span: float) -> Formula:
    return summed(count * takes(link) for link, count in spans_by_link(problem, span).items())


class SpanLimit(Block):
    """A lightpath crosses at `most` so many spans, each up to `span` long."""

    name = "span_limit"
    most: int
    span: Km = USUAL_SPAN_KM

    def needs_lengths(self, problem: Problem) -> bool:
        return True

    def check(self, problem: Problem, lightpaths: Sequence[Traced]) -> Iterator[Violation]:
        spans = spans_by_link(problem, self.span)
        for traced in lightpaths:
            crossed = sum(spans[hop.link] for hop in traced.hops)
            if traced.demand and crossed > self.most:
                yield traced.violation(self.name, f"it crosses {crossed} spans")

    def lower(self, problem: Problem) -> Iterator[Limit]:
        yield Limit(spans_crossed(problem, self.span) - self.most)


class Spans(Measure):
    """The spans that lightpaths cross, summed."""

    name = "spans"

    def needs_lengths(self, problem: Problem) -> bool:
        return True

    def value(self, problem: Problem, lightpaths: Sequence[Traced]) -> int:
        spans = spans_by_link(problem, USUAL_SPAN_KM)
        return sum(spans[hop.link] for traced in lightpaths for hop in traced.hops)

    def lower(self, problem: Problem) -> LightpathSum:
        return LightpathSum((Share(spans_crossed(problem, USUAL_SPAN_KM)),))
