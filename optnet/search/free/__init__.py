"""The slower walk in which lightpaths change slots and lanes, and demands split into parts."""
