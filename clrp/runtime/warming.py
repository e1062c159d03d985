"""Compile kernels before they are needed: off the clock, and on every core."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from numba.core import event

from clrp.runtime.clock import Clock
from clrp.runtime.progress import Notice

WarmUp = Callable[[], None]
_MOST_HELPERS = 3
_DONE: set[WarmUp] = set()


class _OnFirst(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self.action, self.happened = action, False

    def on_start(self, _: Any) -> None:
        if not self.happened:
            self.happened = True
            self.action()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling(clock: Clock, what: str) -> Iterator[None]:
    """Wrap a warm-up call: if it has to compile, say so and keep that off the clock."""
    first = _OnFirst(lambda: clock.say(Notice(f"Compiling {what}; later runs use the cache")))
    before = clock.elapsed
    with event.install_listener("numba:compile", first):
        yield
    if first.happened:
        clock.postpone(clock.elapsed - before)


def together(warm_ups: Sequence[WarmUp]) -> None:
    """Call each, longest first. If one has to compile, other processes share what is left.

    Numba compiles on one core, whatever the threads. Should a helper fail, its kernels are simply
    compiled here in the end.
    """
    warm_ups = [own for own in warm_ups if own not in _DONE]
    names, helpers = [f"{own.__module__}:{own.__name__}" for own in warm_ups], []
    with ExitStack() as stack:
        folder, taken = None, 0

        def start_helpers() -> None:
            nonlocal folder
            with suppress(OSError):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="clrp-"))
                code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as own"
                code += f"; own._help({folder!r}, {names[taken:]!r})"
                for _ in range(min((os.cpu_count() or 1) - 1, _MOST_HELPERS, len(names) - taken)):
                    quiet = subprocess.DEVNULL
                    command = [sys.executable, "-P", "-c", code]
                    helpers.append(subprocess.Popen(command, stdout=quiet, stderr=quiet))
                    stack.callback(helpers[-1].kill)

        with event.install_listener("numba:compile", _OnFirst(start_helpers)):
            for name, warm_up in zip(names, warm_ups, strict=True):
                taken += 1
                if folder is None or _claims(folder, name):
                    warm_up()
        for helper in helpers:
            helper.wait()
    if helpers:
        for warm_up in warm_ups:
            warm_up()
    _DONE.update(warm_ups)


def _claims(folder: str, name: str) -> bool:
    """Only one process can make a folder."""
    try:
        Path(folder, name.replace(":", ".")).mkdir()
    except OSError:
        return False
    return True


def _help(folder: str, names: Sequence[str]) -> None:
    for name in names:
        if _claims(folder, name):
            module, function = name.split(":")
            getattr(import_module(module), function)()
