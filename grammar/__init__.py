"""The grammar of the spec language. Data only."""
