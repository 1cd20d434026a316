"""The progress bar, which is also where a task learns that its job was abandoned."""

import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar

_DELAY_SECONDS = 2
_NEVER = threading.Event()
#: Inside a task, the event that says its job was abandoned.
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@contextmanager
def progress_bar(
    progress: bool | None, description: str, total: int | None = None, unit: str = "step"
) -> Iterator[Callable[[int], object]]:
    """Gives a function that advances a bar on standard error. Long work should call it often.

    With `progress=None` the bar shows only on a terminal, once the work has taken two seconds.
    """
    if progress not in (None, True, False):
        raise ValueError(f"progress must be None, True or False, not {progress!r}")
    if not (progress or (progress is None and _abandoned.get() is None and _on_terminal())):
        yield stop_if_abandoned
        return
    from tqdm import tqdm

    delay = 0 if progress else _DELAY_SECONDS
    with tqdm(desc=description, total=total, unit=unit, delay=delay, leave=bool(progress)) as bar:
        yield bar.update


@contextmanager
def inside_task(abandoned: threading.Event | None = None) -> Iterator[None]:
    """Keep the parts of a larger job from showing bars, and stop them if it is `abandoned`."""
    token = _abandoned.set(abandoned or _abandoned.get() or _NEVER)
    try:
        yield
    finally:
        _abandoned.reset(token)


def stop_if_abandoned(_count: int = 0) -> None:
    if (_abandoned.get() or _NEVER).is_set():
        raise CancelledError


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
