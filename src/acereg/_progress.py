"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_DELAY_SECONDS = 2
_inside_task: ContextVar[bool] = ContextVar("inside_task", default=False)


@contextmanager
def progress_bar(
    progress: bool | None, description: str, total: int | None = None, unit: str = "step"
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar on standard error.

    With `progress=None` the bar shows only on a terminal, once the work has taken two seconds.
    """
    if progress not in (None, True, False):
        raise ValueError(f"progress must be None, True or False, not {progress!r}")
    if not (progress or (progress is None and not _inside_task.get() and _on_terminal())):
        yield lambda _count: None
        return
    from tqdm import tqdm

    delay = 0 if progress else _DELAY_SECONDS
    with tqdm(desc=description, total=total, unit=unit, delay=delay, leave=bool(progress)) as bar:
        yield bar.update


@contextmanager
def inside_task() -> Iterator[None]:
    """Keep the parts of a larger job from showing bars of their own."""
    token = _inside_task.set(True)
    try:
        yield
    finally:
        _inside_task.reset(token)


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()
