"""Symbols in plain letters, for a stream whose encoding lacks them, as Windows's pipes do."""

import codecs
import sys
import unicodedata

#: The name of the error handler that spells plainly.
PLAINLY = "acereg-plain"
_PLAIN = {
    "²": "^2", "³": "^3", "θ": "theta", "φ": "phi", "χ": "chi", "λ": "lambda", "Σ": "sum",
    "Π": "prod", "×": "*", "·": "*", "−": "-", "–": "-", "±": "+/-", "√": "sqrt", "≈": "~",
    "≤": "<=", "≥": ">=", "…": "...", "σ": "sigma", "ψ": "psi", "Φ": "Phi", "ρ": "rho",
}  # fmt: skip


def for_stdout(text: str) -> str:
    """The text itself, unless `print` would fail on it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding, getattr(sys.stdout, "errors", None) or "strict")
    except UnicodeEncodeError:
        return text.encode(encoding, PLAINLY).decode(encoding)
    return text


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelt = (
        _PLAIN.get(character)
        or unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
        or character.encode("ascii", "backslashreplace").decode()
        for character in error.object[error.start : error.end]
    )
    return "".join(spelt), error.end


codecs.register_error(PLAINLY, _spell_plainly)
