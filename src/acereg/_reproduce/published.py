"""What a paper printed and our notes on it, which the CSV file beside its module holds.

Lines that start with # are remarks. The first table has a row for each result, in their order:

    result     the label, which says where the paper gives it
    published  the figure as printed, with all its digits; or the claim
    basis      the rule that judges it: exact, draw, mean, sd or claim
    kind       result or comparison
    notes      the names of its notes, with spaces between them

The second, after a blank line, gives each note once:

    note       its name
    when       always; missed, if the row is not reproduced; missed below or missed above, by the
               side on which ours lies; or no data. A row without data shows only the last kind
    inference  if the note is an inference, the basis that judges it
    text       the words, in which the experiment fills in any name in braces

A label that only the file or only the module has is an error, unless its row has a "no data" note.
"""

import csv
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import get_args

import numpy as np

from acereg._base.checks import check_choice
from acereg._reproduce.findings import Basis, Finding, Kind, Ours

_OCCASIONS = ["always", "no data", "missed", "missed below", "missed above"]


@dataclass(frozen=True)
class Note:
    """A misprint, a check of ours, or the reason for a miss. Rows share it by its name."""

    #: One of `_OCCASIONS`. Where the data are not available, only "no data" applies.
    when: str
    #: Names in braces are filled from the experiment's `details`.
    text: str
    #: If the text is another reading of the paper, the rule that judges what that gives.
    inference: Basis | None

    def applies(self, finding: Finding) -> bool:
        if finding.status == "data not available":
            return self.when == "no data"
        missed = finding.status != "reproduced"
        if missed and self.when in ("missed below", "missed above"):
            below = np.median(finding.values) < float(finding.published)
            return self.when == ("missed below" if below else "missed above")
        return self.when == "always" or (missed and self.when == "missed")


@dataclass(frozen=True)
class PrintedResult:
    """One of a paper's results."""

    result: str
    published: str
    basis: Basis
    kind: Kind
    notes: list[Note]

    def beside(self, ours: Ours) -> Finding:
        """The finding, with those of the notes that apply to it."""
        if (ours.inferred is not None) != any(note.inference for note in self.notes):
            raise ValueError(f"only one side has an inference for {ours.result!r}")
        published, values = ours.sum_up(self.published), np.atleast_1d(ours.values)
        finding = Finding(ours.result, published, values, self.basis, ours.holds, kind=self.kind)
        texts = []
        for note in [note for note in self.notes if note.applies(finding)]:
            if note.inference and ours.inferred is not None:
                inferred = np.atleast_1d(ours.inferred)
                finding = finding.inferring(note.text, inferred, basis=note.inference)
            else:
                texts.append(note.text.format_map(ours.details))
        return replace(finding, note=" ".join(texts))


def read_published(module: str) -> list[PrintedResult]:
    """A paper's results. A blank line parts their table from that of the notes."""
    text = files("acereg._reproduce").joinpath(f"{module}.csv").read_text("utf-8")
    results, footnotes = (
        csv.DictReader(line for line in table.splitlines() if not line.startswith("#"))
        for table in text.split("\n\n")
    )
    notes = {
        note["note"]: Note(
            check_choice("when", note["when"], _OCCASIONS),
            note["text"],
            check_choice("inference", note["inference"] or None, [None, *get_args(Basis)]),
        )
        for note in footnotes
    }
    return [
        PrintedResult(
            row["result"],
            row["published"],
            check_choice("basis", row["basis"], get_args(Basis)),
            check_choice("kind", row["kind"], get_args(Kind)),
            [notes[name] for name in row["notes"].split()],
        )
        for row in results
    ]


def judge(rows: Sequence[PrintedResult], computed: Sequence[Ours]) -> list[Finding]:
    """Set ours beside each row. Only a row that says why it may have no data can go without."""
    unmatched = Counter(row.result for row in rows)
    unmatched.subtract(ours.result for ours in computed)
    by_label = {ours.result: ours for ours in computed}
    for row in rows:
        if row.result not in by_label and any(note.when == "no data" for note in row.notes):
            by_label[row.result] = Ours(row.result)
            unmatched[row.result] -= 1
    if labels := [label for label, surplus in unmatched.items() if surplus]:
        raise ValueError(f"the published results and the experiments differ in {labels}")
    return [row.beside(by_label[row.result]) for row in rows]
