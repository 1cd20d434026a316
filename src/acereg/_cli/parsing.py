"""An argument parser whose complaints are short, and the forms that flags' values take."""

import argparse
import difflib
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from acereg._base.checks import offer


class UsageError(ValueError):
    """The command line is wrong, whatever the files hold."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ')}\nsee: {self.prog} --help")

    def parse_words(
        self, argv: Sequence[str], commands: Mapping[str, "Parser"]
    ) -> argparse.Namespace:
        if not argv:
            self.error(f"name a command: {', '.join(commands)}")
        if argv[0] == "help":
            argv = [*argv[1:2], "--help"]
        if argv[0] in commands:
            argv = [argv[0], *commands[argv[0]]._checked_words(argv[1:])]
        elif argv[0] not in self._option_string_actions:
            self.error(f"there is no command {argv[0]!r}{offer(argv[0], list(commands))}")
        arguments, extra = self.parse_known_args(argv)
        if extra:
            commands[argv[0]].error(
                f"{extra[0]!r} was not expected; join a list with commas, as in A,B, "
                "and put a name that has spaces in quotes"
            )
        return arguments

    def _checked_words(self, words: Sequence[str]) -> list[str]:
        """Name a misspelt flag before any that is missing; keep a value like -1,1 with its flag."""
        flags = self._option_string_actions
        checked: list[str] = []
        for position, word in enumerate(words):
            if word == "--":
                return [*checked, *words[position:]]
            name = word.partition("=")[0]
            takes_value = bool(checked) and checked[-1] in flags and flags[checked[-1]].nargs != 0
            if takes_value and re.match(r"-[^-]", word) and name not in flags:
                checked[-1] += f"={word}"
                continue
            if re.match(r"--?[^\W\d]", word) and name not in flags:
                starting = [known for known in flags if known.startswith(name)]
                near = starting or difflib.get_close_matches(name.lower(), flags, n=1)
                hint = f" (did you mean {near[0]}?)" if near else ""
                self.error(f"there is no flag {name}{hint}")
            checked.append(word)
        return checked


def text(word: str) -> str:
    """A name as it was typed. Under an ASCII locale, Python leaves its UTF-8 undecoded."""
    return word.encode(errors="surrogateescape").decode(errors="replace")


def number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{word!r} is not a number, such as 0.5")
    return value


def share(word: str) -> float:
    if not 0 < (value := number(word)) < 1:
        raise argparse.ArgumentTypeError(f"give a share between 0 and 1, such as 0.9; not {word}")
    return value


def span(word: str) -> float:
    """R's word for a span that is chosen by cross-validation is understood too."""
    return 0.0 if word == "cv" else number(word)


def whole_number(word: str) -> int:
    if not re.fullmatch(r"\s*[+-]?\d{1,40}\s*", word):
        raise argparse.ArgumentTypeError(f"{word!r} is not a whole number")
    return int(word)


def numbers(word: str) -> list[float]:
    return [number(part) for part in word.rstrip(",").split(",")]


def count_or_positions(word: str) -> int | list[float]:
    """3 is a count. 3.0, or several numbers, are positions."""
    return whole_number(word) if re.fullmatch(r"[+-]?\d+", word) else numbers(word)


def assignments(flag: str, words: Sequence[str], example: str) -> list[tuple[str, str]]:
    """The pairs in A=1,B=2. A name may hold commas, and a value may be a list of numbers."""
    pairs = []
    for word in words:
        matches = re.findall(r"\s*([^=]+)=([^,=]*(?:,[-+.\deE ]*(?=,|$))*)(,|$)", word)
        if not matches or re.sub(r"\s", "", word) != re.sub(
            r"\s", "", "".join(f"{name}={value}{end}" for name, value, end in matches)
        ):
            raise UsageError(f"{flag} takes NAME=VALUE, as in {flag} {example}; not {word!r}")
        pairs += [(name.strip(), value.strip().rstrip(",")) for name, value, _ in matches]
    return pairs
