"""A real time limit. sympy cannot be interrupted from within, so the work runs in a process that can be ended."""

import faulthandler
import io
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from tqdm import tqdm

from ...model.errors import ModelError
from ...model.record import number

Result = TypeVar("Result")

# multiprocessing would run the user's script again, or fork a process that has threads.
_WORKER = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import _serve; _serve()"
LONGEST = 1e6  # seconds; timers overflow not far beyond


def seconds(timeout: object) -> float:
    limit = number(timeout, "timeout", finite=False)
    if limit <= 0:
        raise ModelError(f"timeout: {limit:g} leaves no time. Give a positive number of seconds.")
    return min(limit, LONGEST)


def best_within(limit: float, task: Callable[..., Iterator[Result]], *arguments: Any) -> Result | None:
    """The last of the ever better results that a task yields in time. Its `ModelError` is raised if it has none."""
    command, pipe = [sys.executable, "-c", _WORKER, *map(str, sys.path)], subprocess.PIPE
    request: bytes | None = pickle.dumps((limit, task, arguments))
    progress = tqdm(desc="Deriving", bar_format="{desc}: {elapsed}", delay=2, leave=False, disable=None)
    with progress, subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as worker:
        try:
            for tick in range(int(limit) + 1):
                with suppress(subprocess.TimeoutExpired):
                    worker.communicate(request, timeout=min(1, limit - tick))
                    break
                request = None
                progress.update()
            late = worker.poll() is None
        finally:
            worker.kill()
        output, errors = worker.communicate()
    answers, stream = [], io.BytesIO(output)
    with suppress(EOFError, pickle.UnpicklingError):  # the last one may be cut short
        while True:
            answers.append(pickle.load(stream))
    if results := [answer for answer in answers if not isinstance(answer, ModelError)]:
        return results[-1]
    if answers:
        raise answers[0]
    if not late:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2] or f"exit status {worker.returncode}"
        raise ModelError(f"the algebra failed ({cause}). The numerical results stand.")
    return None


def _serve() -> None:
    limit, task, arguments = pickle.load(sys.stdin.buffer)
    faulthandler.dump_traceback_later(limit + 2, exit=True)  # so that it ends even if its parent was killed
    try:
        for result in task(*arguments):
            _send(result)
    except ModelError as error:
        _send(error)


def _send(answer: object) -> None:
    sys.stdout.buffer.write(pickle.dumps(answer))
    sys.stdout.buffer.flush()
