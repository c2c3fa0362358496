"""What the command's exit status means."""

VALID_PLAN = 0
NO_VALID_PLAN = 1
BAD_INPUT = 2
FAULT = 3
INTERRUPTED = 130
