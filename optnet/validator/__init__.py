"""Judges a plan against a problem, sharing no code with whatever made the plan."""

from optnet.validator.judge import Verdict, validate

__all__ = ["Verdict", "validate"]
