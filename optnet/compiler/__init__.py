"""From a Problem to the arrays that methods work on, and from their answer back to a plan."""
