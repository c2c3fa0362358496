"""From a spec's text to a Problem."""

from optnet.language.assembly import problem_from

__all__ = ["problem_from"]
