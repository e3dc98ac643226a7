"""How a run is timed, and kept from harming the race."""

import contextlib
import multiprocessing
import os
import resource
import signal
import time
from collections.abc import Callable
from typing import TypeVar

from .score import Run

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result of `work` and its best time: short jobs are repeated."""
    times: list[float] = []
    while len(times) < 7 and sum(times) < 0.3:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return result, min(times)


def isolated(work: Callable[[], Run], limit: float) -> Run:
    """Runs `work` in a child process: a crash, a hang or a huge matrix costs one problem."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def in_child() -> None:
        # A group of its own, so that a solver that it has started ends with it.
        os.setpgid(0, 0)
        half = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (half, half))
        sender.send(work())

    child = multiprocessing.get_context("fork").Process(target=in_child)
    child.start()
    sender.close()
    try:
        result: Run = receiver.recv() if receiver.poll(limit) else Run()
        return result
    except EOFError:
        return Run()
    finally:
        assert child.pid is not None
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.join()
