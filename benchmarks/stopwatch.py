"""Prints the seconds and the most megabytes of a command, and exits as it did.

This is a small process of its own, because on Linux a child inherits its parent's peak memory.
"""

import resource
import subprocess
import sys
import time

if __name__ == "__main__":
    started, quiet = time.time(), subprocess.DEVNULL
    status = subprocess.call(sys.argv[1:], stdout=quiet, stderr=quiet)
    print(time.time() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
    sys.exit(status)
