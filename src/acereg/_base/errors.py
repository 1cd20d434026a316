"""The package's exceptions and warnings."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class FitError(ValueError):
    """The data admit no fit.

    Args:
        message: The cause.
        ierr: The 1982 program's error code, or 0 where it has none. It is kept as an attribute.
    """

    def __init__(self, message: str, ierr: int = 0) -> None:
        super().__init__(message)
        self.ierr = ierr


class TooLargeError(MemoryError, ValueError):
    """The job is past a stated limit, or needs more memory than the machine has."""


class ModelFileError(ValueError):
    """A model file is damaged, is not ours, or comes from a newer release."""


class MissingRowsError(ValueError, AttributeError):
    """What was asked for needs the training rows, and the model was saved without them."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]} needs the training rows, but this model was saved without them "
            "(data=False); fit it again, or load a file that was saved with its data"
        )


class FitWarning(UserWarning):
    """The result is usable, but something about the data deserves a look."""


class ConvergenceWarning(FitWarning):
    """The iteration limit ended the fit."""


def warn(message: str, category: type[Warning] = FitWarning) -> None:
    """Warn, pointing at the caller's line rather than at ours."""
    collected = _collected.get()
    if collected is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather our warnings in a list. Unlike `warnings.catch_warnings`, this is safe in threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)
