"""The search for specs whose rules are more than limits on hops, length and places."""
