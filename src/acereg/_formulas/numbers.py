"""Numbers in the text of an equation."""

import numpy as np


def rounded_to(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def number_text(value: float) -> str:
    """The shortest text that reads back as `value`."""
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-")


def signed_text(value: float) -> str:
    return f" {'-' if value < 0 else '+'} {number_text(abs(value))}"


def sum_text(constant: float, signed_terms: str) -> str:
    """A constant, unless it is 0, and terms that each begin as `signed_text` does."""
    if constant or not signed_terms:
        return number_text(constant) + signed_terms
    return "-" * (signed_terms[1] == "-") + signed_terms[3:]
