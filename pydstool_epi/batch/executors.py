"""Where chunks run: in threads, in worker processes, or on a Dask cluster."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from numbers import Integral
from typing import Any

from tqdm import tqdm

from ..model.errors import ModelError

# The workers fill the cores already.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def worker_count(workers: object, client: object = None) -> int:
    """As many as were asked for, or else as many as there are cores that we may use."""
    if workers is None:
        import loky

        return loky.cpu_count()
    if client is not None:
        raise ModelError("a Dask cluster has its own workers. Give the number of workers or the cluster, not both.")
    if isinstance(workers, bool) or not isinstance(workers, Integral) or not 1 <= int(workers) <= 1024:
        raise ModelError(f"workers: {workers!r} is not a whole number from 1 to 1024. Leave it out to use every core.")
    return int(workers)


@contextmanager
def threads(count: int) -> Iterator[Executor]:
    executor = ThreadPoolExecutor(count)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def processes(count: int) -> Iterator[Executor]:
    """multiprocessing would run the user's script again, or fork a process that has threads. loky does neither."""
    import loky

    # loky replaces a worker that has grown, as one does on a large index. No work is lost, and no user need act.
    warnings.filterwarnings("ignore", "A worker was restarted .* more memory", UserWarning)
    executor = loky.ProcessPoolExecutor(count, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD)
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


def _start_worker(parent: int) -> None:
    _follow(parent)
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a worker that is killed would leak
    if sys.stderr:
        sys.stderr.isatty = lambda: False  # type: ignore[method-assign]  # only the parent shows progress


def _follow(parent: int) -> None:
    """Make a worker end with its parent, however that ends."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # elsewhere an orphan keeps its parent's id
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A Dask client, from a client or the address of a scheduler. Only one that we open is closed afterwards."""
    try:
        import distributed
    except ImportError:
        raise ModelError("a cluster needs Dask. Install it with: pip install 'dask[distributed]'") from None
    with ExitStack() as stack:
        if isinstance(client, str) and client.strip():
            try:
                client = stack.enter_context(distributed.Client(client, timeout=10, set_as_default=False))
            except (OSError, ValueError) as error:
                raise ModelError(
                    f"no Dask scheduler answers at {client!r} ({error}). Give the address that `dask scheduler` prints."
                ) from None
        if not isinstance(client, distributed.Client) or client.status != "running":
            raise ModelError(f"client: {client!r} is neither an open Dask Client nor the address of a scheduler.")
        yield client
