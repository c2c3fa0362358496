"""Local search: compiled kernels, and the plain Python that steers them.

Each demand is one lightpath that keeps its slots and lanes. That is valid under any blocks:
converters, lane changes and parts only allow more.
"""
