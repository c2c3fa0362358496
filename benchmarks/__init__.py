"""Scripts that measure optnet. Run one at a time, as `python -m benchmarks.NAME`."""
