"""Running a function over many chunks of work, with progress, on all cores or a cluster, and resumably."""

import logging
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, closing
from typing import Any, TypeVar

from tqdm import tqdm

from . import executors
from .store import Arrays, Store

Task = TypeVar("Task")

QUEUED = 2  # chunks per worker that are under way at once
RESTARTS = 3  # of the worker processes, with no chunk finished in between


def run(
    function: Callable[[Task], Arrays],
    tasks: Sequence[Task],
    *,
    store: Store | None = None,
    workers: int | None = None,
    processes: bool = False,
    client: Any = None,
    size: Callable[[Task], int] = lambda _: 1,
    title: str = "Running",
    unit: str = "chunks",
) -> Iterator[Arrays]:
    """Yield `function(task)` for each task, in order.

    Parameters
    ----------
    function
        Returns named arrays, which depend on its task alone. For processes or a cluster it must be picklable, as the
        tasks must. An exception in it ends the run, so it should record the failures that it expects.
    store
        Each result goes there as soon as it is done, and those that are there already are not computed again.
    workers
        How many threads or processes. By default, one per core.
    processes
        For a function that holds the GIL. A process that dies is replaced, and its chunk is run again.
    client
        A Dask client or the address of a scheduler, in place of this machine's cores.
    size, title, unit
        For the progress bar: how many units a task counts for, and its words.
    """
    count = executors.worker_count(workers, client)
    stored = {index for index in range(len(tasks)) if store and store.load(index) is not None}
    total, done = sum(map(size, tasks)), sum(size(tasks[index]) for index in stored)
    if stored:
        logging.getLogger("pydstool_epi").warning("Resuming: %d of %d %s are done already.", done, total, unit)
    waiting = deque(index for index in range(len(tasks)) if index not in stored)
    ready: dict[int, Arrays] = {}
    finishing = _finish(function, tasks, waiting, count, processes, client)
    with closing(finishing), tqdm(None, title, total, unit=f" {unit}", initial=done, delay=2, disable=None) as progress:
        for index in range(len(tasks)):
            while index not in ready and index not in stored:
                finished, result = next(finishing)
                if store:
                    store.save(finished, result)
                if store and finished != index:
                    stored.add(finished)  # it waits for its turn on disk, so that a slow chunk piles up nothing
                else:
                    ready[finished] = result
                progress.update(size(tasks[finished]))
            yield ready.pop(index) if index in ready else (store and store.load(index)) or function(tasks[index])


def _finish(
    function: Callable[[Task], Arrays],
    tasks: Sequence[Task],
    waiting: deque[int],
    workers: int,
    processes: bool,
    client: Any,
) -> Generator[tuple[int, Arrays], None, None]:
    """The waiting tasks' results, as they come."""
    restarts = 0
    while waiting:
        running: dict[Future, int] = {}
        with ExitStack() as stack:
            executor, width = _open(stack, min(workers, len(waiting)), processes, client)
            try:
                while waiting or running:
                    for _ in range(min(QUEUED * width() - len(running), len(waiting))):
                        future = executor.submit(function, tasks[waiting[0]])
                        running[future] = waiting.popleft()
                    for future in sorted(wait(running, 1, FIRST_COMPLETED).done, key=running.__getitem__):
                        result, restarts = future.result(), 0
                        yield running.pop(future), result
            except BrokenExecutor:
                if (restarts := restarts + 1) > RESTARTS:
                    raise
                waiting.extendleft(sorted(running.values(), reverse=True))
            finally:
                for future in running if client is not None else ():
                    future.cancel()  # the cluster lives on


def _open(stack: ExitStack, workers: int, processes: bool, client: Any) -> tuple[Executor, Callable[[], int]]:
    """An executor, and how many chunks it can run at once. A cluster may grow or shrink meanwhile."""
    if client is not None:
        client = stack.enter_context(executors.connected(client))
        return client.get_executor(pure=False), lambda: max(sum(client.nthreads().values()), 1)
    pool = executors.processes if processes else executors.threads
    return stack.enter_context(pool(workers)), lambda: workers
