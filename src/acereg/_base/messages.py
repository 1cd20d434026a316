"""Messages that keep their parts, so that each door can word them in its own terms.

A `Message` is a string in Python's terms, and goes wherever one does: into an exception, a warning
or a summary. Give it its pieces, or extend it with `+`, since an f-string would flatten it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Argument:
    """An argument, by itself or with a value. The command calls it a flag."""

    name: str
    #: `...` for none.
    value: object = ...

    def __str__(self) -> str:
        if self.value is ...:
            return self.name
        shown = f'"{self.value}"' if isinstance(self.value, str) else self.value
        return f"{self.name}={shown}"


@dataclass(frozen=True)
class ColumnName:
    """One of the user's columns."""

    name: str

    def __str__(self) -> str:
        return repr(self.name)


@dataclass(frozen=True)
class Row:
    """A row of the caller's arrays. The command knows its line in the file."""

    position: int
    #: Whether to say "in row 3", which the command words as "on line 5".
    within: bool = False
    #: Whether to leave out how rows are counted, as all but the last of a list do.
    brief: bool = False

    def __str__(self) -> str:
        return f"{'in ' * self.within}row {self.position}{' (counting from 0)' * (not self.brief)}"


@dataclass(frozen=True)
class Feature:
    """A function or member of the package, which the command offers under another name."""

    name: str

    def __str__(self) -> str:
        return self.name


Part: TypeAlias = Argument | ColumnName | Row | Feature


class Message(str):
    """Text, and the pieces that it was made of."""

    pieces: tuple[str | Part, ...]

    def __new__(cls, *pieces: str | Part) -> "Message":
        message = super().__new__(cls, "".join(map(str, pieces)))
        message.pieces = tuple(inner for piece in pieces for inner in pieces_of(piece))
        return message

    def __getnewargs__(self) -> tuple[str | Part, ...]:  # type: ignore[override]
        return self.pieces

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)


class Diagnosis(Message):
    """A warning about the data as a whole, which refits to some of the rows need not repeat."""


def pieces_of(text: str | Part) -> tuple[str | Part, ...]:
    return text.pieces if isinstance(text, Message) else (text,)


def joined(separator: str, texts: Iterable[str | Part]) -> Message:
    """`separator.join(texts)`, keeping their parts."""
    return Message(*[piece for text in texts for piece in (separator, text)][1:])


def message_of(error: BaseException) -> str:
    """`str(error)`, keeping its parts."""
    only = error.args[0] if len(error.args) == 1 else None
    return only if isinstance(only, Message) else str(error)


def reworded(text: str, word: Callable[[Part], str | Part]) -> Message:
    """The same message with each part replaced. Its plain text, the user's too, is not touched."""
    return Message(*[piece if isinstance(piece, str) else word(piece) for piece in pieces_of(text)])
