"""Methods put search, bounds and models together. The runner holds them to the time limit."""
