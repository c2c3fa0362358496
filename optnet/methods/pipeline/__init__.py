"""Stages, and the methods that are plain sequences of them."""
