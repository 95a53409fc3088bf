"""Spreads work over this machine's cores, or over a Dask cluster."""

import contextlib
import itertools
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

import joblib

from standoff.inputs import InputError
from standoff.reports import terminal

Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 5
MOST_RESTARTS = 3  # of the local workers, with no result in between


@contextlib.contextmanager
def _connected(url: str) -> Iterator[tuple[futures.Executor, int]]:
    """The cluster, and how many tasks keep it busy. Dask repeats the tasks of a lost worker."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'standoff[cluster]'.") from None
    if not url.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty: give an address, such as tcp://HOST:8786.")
    dask: Any = distributed
    for name in ("distributed", "distributed.client"):  # they log a lost scheduler as a traceback
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        dask.comm.resolve_address(url)  # a client with a malformed one cannot even be closed
        client = dask.Client(url, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        cause = str(error).partition("\n")[0].rstrip(".")
        raise InputError(f"--scheduler {url}: no Dask scheduler answers: {cause}.") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            terminal.print_problem(f"{url} has no workers yet. Waiting for one.")
        try:
            yield client.get_executor(pure=False), max(16, 2 * threads)
        except (futures.CancelledError, ConnectionError, dask.comm.CommClosedError):
            raise InputError(f"--scheduler {url}: the scheduler was lost.") from None
        except dask.KilledWorker:
            raise InputError(
                f"--scheduler {url}: workers keep dying on one task. "
                "Each needs this release of Standoff."
            ) from None


def _follow_parent() -> None:
    """Makes a worker leave interrupts to its parent, and end when the parent does."""
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class _Pool(futures.ProcessPoolExecutor):
    """Starts its workers with Ctrl-C blocked, or one that is still loading would print a trace."""

    def submit(self, *arguments: Any, **named: Any) -> futures.Future[Any]:
        with contextlib.ExitStack() as stack:
            if sys.platform != "win32":
                before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
                stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
            return super().submit(*arguments, **named)


def _drain(
    executor: futures.Executor, work: Callable[[int], Result], left: deque[int], window: int
) -> Iterator[Result]:
    """Results as they come. After a failure, `left` holds every number that gave none."""
    running: dict[futures.Future[Result], int] = {}
    try:
        while left or running:
            while left and len(running) < window:
                running[executor.submit(work, left[0])] = left[0]
                left.popleft()
            for done in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
                result = done.result()
                del running[done]
                yield result
    finally:
        left.extendleft(running.values())


def spread(
    work: Callable[[int], Result],
    numbers: Iterable[int],
    scheduler: str | None = None,
    workers: int | None = None,
) -> Iterator[Result]:
    """`work` of each number, once each and in any order, even if a worker dies."""
    left = deque(numbers)
    count = min(workers or joblib.cpu_count(), len(left))
    if scheduler is not None and left:
        with _connected(scheduler) as (cluster, window):
            yield from _drain(cluster, work, left, window)
    elif count <= 1:
        yield from map(work, left)
    else:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each worker has one core
        context, restarts = multiprocessing.get_context("spawn"), itertools.count()
        while left:
            pool = _Pool(count, context, _follow_parent)
            try:
                for result in _drain(pool, work, left, 2 * count):
                    restarts = itertools.count()
                    yield result
            except BrokenProcessPool:
                if next(restarts) >= MOST_RESTARTS:
                    raise InputError("the workers keep dying: try fewer, with --workers.") from None
            finally:
                pool.shutdown(cancel_futures=True)


class _Backend(joblib.ParallelBackendBase):  # type: ignore[misc]
    """joblib's own Dask backend keeps arguments on workers, and loses them with a worker."""

    supports_retrieve_callback = True

    def __init__(self, executor: futures.Executor, window: int) -> None:
        super().__init__(nesting_level=0)
        self._executor, self._window = executor, window

    def effective_n_jobs(self, n_jobs: int | None) -> int:
        return self._window

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        future = self._executor.submit(func)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, out: futures.Future[Result]) -> Result:
        return out.result()


@contextlib.contextmanager
def joblib_on(scheduler: str) -> Iterator[None]:
    """Within the block, joblib's work goes to the cluster, and so the ground's Monte Carlo does."""
    with _connected(scheduler) as cluster, joblib.parallel_config(_Backend(*cluster)):
        yield
