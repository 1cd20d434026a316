"""Names and labels, whose letter case and spacing people vary; and the spellings of missing."""

import re
import unicodedata
from collections.abc import Sequence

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


def tidied(cells: list[str]) -> list[str]:
    """Each cell tidied. There is seldom anything to do, which one look at them all can tell."""
    joined = "\0".join(["", *cells, ""])
    untidy = (" \0", "\0 ", "  ", '="', *"\t\n\r\v\f\x1c\x1d\x1e\x1f")
    if joined.isascii() and not any(m.strip("\0")[0] in joined and m in joined for m in untidy):
        return cells
    return list(map(tidy, cells))


def missing_among(texts: list[str], words: frozenset[str] = _MISSING) -> set[str]:
    longest = max(map(len, words))  # which spares most texts the change of case
    return {t for t in texts if len(t) <= longest and t.lower() in words}.difference(_NAMES)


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


def _without_spacing(name: str) -> str:
    return re.sub(r"[ ._-]|^#", "", label_key(name)) or name
