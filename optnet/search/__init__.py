"""Local search: compiled kernels, and the plain Python that steers them.

In the fast walks each demand is one lightpath that keeps its slots and lanes. That is valid under
any blocks, since converters, lane changes and parts only allow more. `free` makes use of those.
"""
