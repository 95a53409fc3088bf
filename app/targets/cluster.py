"""Spreads work over this machine's cores, or over a Dask cluster."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from multiprocessing import resource_tracker
from typing import Any, TypeVar

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError

from standoff.inputs import InputError
from standoff.listening import listener

Result = TypeVar("Result")

CONNECT_TIMEOUT_S = 5
MOST_RESTARTS = 3  # of the local workers, with no result in between


@contextlib.contextmanager
def joblib_on(url: str) -> Iterator[None]:
    """Within the block, joblib's work goes to that cluster, which repeats a lost worker's tasks."""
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
            listener().note(f"{url} has no workers yet. Waiting for one.")
        try:
            backend = _Backend(client.get_executor(pure=False), max(16, 2 * threads))
            with joblib.parallel_config(backend):
                yield
        except (futures.CancelledError, ConnectionError, dask.comm.CommClosedError):
            raise InputError(f"--scheduler {url}: the scheduler was lost.") from None
        except dask.KilledWorker:
            raise InputError(
                f"--scheduler {url}: workers keep dying on one task. "
                "Each needs this release of Standoff."
            ) from None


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


def _follow(parent: int) -> None:
    """Makes a worker leave interrupts to its parent, and end when the parent does."""

    def wait() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


@contextlib.contextmanager
def _deaf() -> Iterator[None]:
    """Workers start with Ctrl-C blocked, or one that is still loading would print a trace."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # whose start would unblock it
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def spread(
    work: Callable[[int], Result],
    numbers: Iterable[int],
    scheduler: str | None = None,
    workers: int | None = None,
) -> Iterator[Result]:
    """`work` of each number, once each and in any order, even if a worker dies."""
    left, restarts = dict.fromkeys(numbers), 0
    count = max(min(workers or joblib.cpu_count(), len(left)), 1)
    local = {} if scheduler else {"initializer": _follow, "initargs": (os.getpid(),)}
    task = joblib.delayed(lambda number: (number, work(number)))
    with joblib_on(scheduler) if scheduler is not None and left else contextlib.nullcontext():
        while left:
            pool = joblib.Parallel(count, return_as="generator_unordered", **local)
            try:
                with _deaf() if count > 1 else contextlib.nullcontext():
                    results = pool(map(task, list(left)))
                for number, result in results:
                    del left[number]
                    restarts = 0
                    yield result
            except TerminatedWorkerError:
                if (restarts := restarts + 1) > MOST_RESTARTS:
                    raise InputError("the workers keep dying: try fewer, with --workers.") from None
