"""Bounds over all routes, from weights on fibres that anyone can recheck."""
