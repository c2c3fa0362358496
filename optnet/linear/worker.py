"""The process in which a back end runs. It reads pickled calls, and answers each.

Solvers cannot all share a process, and only a process can be stopped at once.
"""

import contextlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any


def main() -> None:
    calls_in, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Solvers print from C, so only the descriptors themselves can keep them off the pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path[:] = pickle.load(calls_in)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls_in, calls), daemon=True).start()
    lock = threading.Lock()

    def answer(kind: str, content: object) -> None:
        with lock:
            pickle.dump((kind, content), answers)
            answers.flush()

    from optnet.errors import InputError

    solver: Any = None
    while True:
        try:
            name, *arguments = pickle.loads(calls.get())
            if name == "open":
                backend, program, settings = arguments
                solver = None  # Frees the last one first.
                solver, result = backend().open(program, settings), None
            elif name == "solve":
                result = solver.solve(*arguments, lambda outcome: answer("report", outcome))
            else:
                result = getattr(solver, name)(*arguments)
            answer("result", result)
        except InputError as error:
            answer("refusal", error.messages)
        except Exception:
            answer("fault", traceback.format_exc())


def _listen(stream: IO[bytes], calls: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes when the parent ends, however it ends. Then so does this whole group."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            calls.put(pickle.load(stream))
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main()
