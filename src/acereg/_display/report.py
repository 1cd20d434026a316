"""Summaries that read well as text in a terminal and as HTML in a notebook."""

import html
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from acereg._base.messages import Message, Part, reworded
from acereg._display.spelling import for_stdout

_MOST_CHARACTERS = 60  # in one cell
_LONG_CELL = 30  # characters, past which a page may break a cell anywhere


@dataclass(frozen=True)
class Section:
    """A table. Cells are text, or numbers that are shown to four significant digits."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""

    @classmethod
    def of_facts(cls, facts: Sequence[tuple[str, object]]) -> "Section":
        return cls((), [[label, _cell(value)] for label, value in facts])


class Summary(str):
    """A report as text, which a notebook shows as HTML tables."""

    _html: str
    #: The arguments of `of`.
    _parts: tuple[Any, ...] = ()

    @classmethod
    def of(
        cls,
        title: str,
        facts: Sequence[tuple[str, object]] = (),
        sections: Sequence[Section] = (),
        notes: Sequence[str] = (),
    ) -> "Summary":
        """Lay out a title, labelled facts, tables and closing notes."""
        tables = [Section.of_facts(facts)] if facts else []
        tables += sections
        lines = [f"Note: {printable(note)}" for note in notes]
        blocks = [printable(title), *map(_as_text, tables), "\n".join(lines)]
        summary = cls("\n\n".join(block for block in blocks if block))
        summary._html = (
            f"<div><p><strong>{html.escape(printable(title))}</strong></p>"
            + "".join(map(table_html, tables))
            + "".join(f"<p>{html.escape(line)}</p>" for line in lines)
            + "</div>"
        )
        # A notebook would typeset whatever lies between two dollar signs in one element.
        summary._html = summary._html.replace("$", "<span>$</span>")
        summary._parts = title, facts, sections, notes
        return summary

    @classmethod
    def from_text(cls, text: str) -> "Summary":
        """A summary of which only the text was kept."""
        summary = cls("\n".join(map(printable, text.split("\n"))))
        summary._html = f"<pre>{html.escape(summary)}</pre>"
        return summary

    def worded(self, word: Callable[[Part], str]) -> "Summary":
        """The same report, with the parts of its messages in another door's words."""

        def each(cells: Sequence[Any]) -> list[Any]:
            return [reworded(cell, word) if isinstance(cell, Message) else cell for cell in cells]

        title, facts, sections, notes = self._parts
        tables = [Section(s.header, list(map(each, s.rows)), s.title) for s in sections]
        return self.of(
            title, [(label, *each([fact])) for label, fact in facts], tables, each(notes)
        )

    def __str__(self) -> str:
        return for_stdout(super().__str__())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


class Reportable:
    """Makes a result print as its summary."""

    def summary(self) -> Summary:
        """A report of the result. Print it, or leave it as a notebook cell's last line."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def printable(text: str) -> str:
    """Spell out control characters, so that a label cannot break a line or drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


class Fixed(float):
    """A number that a table shows with a fixed count of decimals."""

    decimals: int

    def __new__(cls, value: float, decimals: int = 3) -> "Fixed":
        number = super().__new__(cls, value)
        number.decimals = decimals
        return number


def _cell(value: Any) -> str:
    if isinstance(value, Fixed):
        return f"{round(value, value.decimals) + 0.0:.{value.decimals}f}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value + 0.0:.4g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    return printable(str(value))


def _numeric_columns(section: Section) -> list[bool]:
    columns = zip(*section.rows, strict=True) if section.rows else [()] * len(section.header)
    return [any(not isinstance(cell, str) for cell in column) for column in columns]


def _as_text(section: Section) -> str:
    lines = [section.header, *section.rows] if section.header else section.rows
    # The last column may run on, since nothing has to line up after it.
    cells = [
        [shorten(_cell(cell), _MOST_CHARACTERS) for cell in line[:-1]] + [_cell(line[-1])]
        for line in lines
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = list(zip(widths, _numeric_columns(section), strict=True))
    text = [
        "  ".join(
            cell.rjust(width) if numeric else cell.ljust(width)
            for cell, (width, numeric) in zip(line, layout, strict=True)
        ).rstrip()
        for line in cells
    ]
    return "\n".join([printable(section.title), *text] if section.title else text)


def table_html(section: Section) -> str:
    sides = ["right" if numeric else "left" for numeric in _numeric_columns(section)]

    def row(tag: str, cells: Sequence[object]) -> str:
        inner = ""
        for text, side in zip(map(_cell, cells), sides, strict=True):
            long = ' class="long"' * (len(text) > _LONG_CELL)
            inner += f'<{tag}{long} style="text-align:{side}">{html.escape(text)}</{tag}>'
        return f"<tr>{inner}</tr>"

    caption = f"<caption>{html.escape(printable(section.title))}</caption>" if section.title else ""
    head = f"<thead>{row('th', section.header)}</thead>" if section.header else ""
    return f"<table>{caption}{head}{''.join(row('td', cells) for cells in section.rows)}</table>"
