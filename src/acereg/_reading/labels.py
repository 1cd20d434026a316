"""Names and labels, whose letter case and spacing people vary; and the spellings of missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

_MISSING = frozenset([
    "", "na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "+nan", "nat", "null", "(null)", "\\n",
    "missing", ".", "..", "...", "?", "-", "--", "---", "–", "—", "#n/a", "#na", "#nv", "#div/0!",
    "#value!", "#ref!", "#num!", "#name?", "#null!", "#spill!", "#calc!", "#error!",
])  # fmt: skip
#: Words that are names, though they spell "missing" in other letter cases.
_NAMES = ("Na", "Nan", "Nat")
#: Missing among numbers or dates, but a fair category among labels.
NOTHING = frozenset(["none", "nil"])
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0x2060, 0xAD])


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING and text not in _NAMES


def tidy(cell: str) -> str:
    """A cell without stray space, in one Unicode form."""
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep Excel from converting
        cell = cell[2:-1]
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    return " ".join(cell.split())


def label_key(text: str) -> str:
    """What the spellings of one label share."""
    # The apostrophe is what keeps a spreadsheet from running a label as a formula.
    key = unicodedata.normalize("NFKC", tidy(text)).casefold().removeprefix("'")
    return key.removesuffix(".") or key


def matching_names(wanted: str, names: Sequence[str]) -> list[int]:
    """The positions of the names that match best: exactly, but for case, or but for spacing."""
    for key in (tidy, label_key, _without_spacing):
        target = key(wanted)
        if positions := [i for i, name in enumerate(names) if key(name) == target]:
            return positions
    return []


def commonest_spellings(labels: Iterable[str], counts: Iterable[int]) -> dict[str, str]:
    """For each label, the commonest of those that have its key."""
    tally: Counter[str] = Counter()
    for label, count in zip(labels, counts, strict=True):
        tally[label] += count
    chosen: dict[str, str] = {}
    ranked = sorted(tally, key=lambda label: (-tally[label], label))
    return {label: chosen.setdefault(label_key(label), label) for label in ranked}


def _without_spacing(name: str) -> str:
    return re.sub(r"[ ._-]|^#", "", label_key(name)) or name
