"""Blocks and objectives that are written in a spec. Their rules are interpreted, never compiled."""
