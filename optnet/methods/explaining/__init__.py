"""Says, in the spec's own terms, why it has no plan or no better one."""
