"""Linear models that know no solver, the protocol of a back end, and its worker process."""

from optnet.linear.backend import Backend, Feature, Outcome, Request, Solver, SolverSettings
from optnet.linear.program import Columns, Interval, Program, Rows

__all__ = [
    "Backend",
    "Columns",
    "Feature",
    "Interval",
    "Outcome",
    "Program",
    "Request",
    "Rows",
    "Solver",
    "SolverSettings",
]
