"""Names and labels, whose letter case and spacing people vary; and the spellings of missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product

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
    """The texts that are one of the words, found with no step of Python for each."""
    return set(_in_any_case(words).intersection(texts)).difference(_NAMES)


@cache
def _in_any_case(words: frozenset[str]) -> frozenset[str]:
    cases = (product(*({letter, letter.upper()} for letter in word)) for word in words)
    return frozenset("".join(letters) for spelt in cases for letters in spelt)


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


def spellings(labels: list[str], counts: Iterable[int]) -> list[list[tuple[str, int]]]:
    """For each label that is spelt in several ways, those and their counts, the commonest first."""
    joined = "\0".join(["", *labels, ""])
    simple = joined.isascii() and "'" not in joined and not ("." in joined and ".\0" in joined)
    if simple and joined in (joined.lower(), joined.upper()):
        return []
    keys = joined.lower().split("\0")[1:-1] if simple else list(map(label_key, labels))
    if len(set(keys)) == len(labels):
        return []
    groups: dict[str, Counter[str]] = {}
    for key, label, count in zip(keys, labels, counts, strict=True):
        groups.setdefault(key, Counter())[label] += int(count)
    return [
        sorted(group.items(), key=lambda item: (-item[1], item[0]))
        for group in groups.values()
        if len(group) > 1
    ]


def is_common(count: int, commonest: int) -> bool:
    """Whether a spelling is too frequent to be a slip."""
    return (count >= 3 and count >= 0.15 * commonest) or (count == 2 and commonest <= 4)


def _without_spacing(name: str) -> str:
    return re.sub(r"[ ._-]|^#", "", label_key(name)) or name
