"""Work side by side. CBC is a process, and HiGHS and the kernels release the GIL."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], size: int
) -> list[Result]:
    if size == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(size) as executor:
        futures = [executor.submit(copy_context().run, function, item) for item in items]
        while wait(futures, timeout=0.1).not_done:
            pass  # waking up lets the main thread handle Ctrl-C
        return [future.result() for future in futures]
