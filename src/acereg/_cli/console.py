"""Results on standard output; notices and errors on standard error, in the command's terms."""

import io
import json
import math
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from acereg._base.errors import collected_warnings
from acereg._cli.wording import in_command_terms
from acereg._display.report import printable
from acereg._display.spelling import PLAINLY

_MOST_NOTICES = 30


@dataclass
class Console:
    """Holds notices until a step has succeeded, so that a mistake gets its one message."""

    _pending: list[str]
    _foreign: list[warnings.WarningMessage]
    #: All that were given so far.
    notices: list[str] = field(default_factory=list)

    def so_far(self) -> list[str]:
        """Every notice, whether it was printed or is waiting."""
        return list(dict.fromkeys([*self.notices, *map(in_command_terms, self._pending)]))

    def tell(self, but: Iterable[str] = ()) -> None:
        """Print the notices that are waiting."""
        self._pending += map(_foreign_notice, self._foreign)
        texts = dict.fromkeys(map(in_command_terms, self._pending))
        new = [text for text in texts if text not in self.notices]
        self._pending.clear()
        self._foreign.clear()
        self.notices += new
        unwanted = set(map(in_command_terms, but))
        shown = [text for text in new if text not in unwanted]
        if len(shown) > _MOST_NOTICES:
            shown[_MOST_NOTICES:] = [f"and {len(shown) - _MOST_NOTICES:,} more notices"]
        for text in shown:
            _to_stderr(f"acereg: note: {printable(text)}")


@contextmanager
def open_console() -> Iterator[Console]:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors=PLAINLY)
    with collected_warnings() as ours, warnings.catch_warnings(record=True) as foreign:
        console = Console(ours, foreign)
        yield console
        console.tell()
        sys.stdout.flush()


def report_error(message: str, status: int) -> int:
    """Print a message, with any further lines indented, and return the status."""
    lines = map(printable, in_command_terms(message).split("\n"))
    _to_stderr("acereg: error: " + "\n  ".join(lines))
    return status


def print_json(document: object) -> None:
    """Strict JSON, in ASCII: a number that is not finite is null."""
    print(json.dumps(_plain(document), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, date | timedelta):
        return str(value)
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _to_stderr(line: str) -> None:
    with suppress(OSError):  # a reader of notices that has gone must not stop the work
        print(line, file=sys.stderr, flush=True)


def _foreign_notice(warning: warnings.WarningMessage) -> str:
    if re.match(r"Glyph \d+ .*missing from", str(warning.message)):
        return "the plot's font lacks some letters of the labels; an .svg file shows them"
    return str(warning.message)
