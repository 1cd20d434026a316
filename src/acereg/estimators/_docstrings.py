"""An estimator's parameters are its function's options, so they are described once, there."""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any

_ARGS = re.compile(r"^Args:\n((?:    .*\n)+)\n?", re.MULTILINE)
_ENTRY = re.compile(r"^    (\w+): .*\n(?:     .*\n)*", re.MULTILINE)
_SECTION = re.compile(r"^\w+:$|\Z", re.MULTILINE)
_RESULT = "    result_: What `acereg.{}` returned.\n"
_SHARED = """Args:
    extrapolate: Whether to continue the fitted curves beyond the data. Otherwise they are
        constant there, and predictions stay within the range of the fitted response.
"""
_FITTED = """\
    n_features_in_: The number of columns in the fit.
    feature_names_in_: Their names, if they came in a frame whose labels are all strings.
"""


def complete_docstring(estimator: type, functions: Sequence[Callable[..., Any]]) -> None:
    """Complete a class's `Args:` from these functions', and list what every estimator has."""
    if estimator.__doc__ is None:  # as under python -OO
        return
    class_doc = inspect.cleandoc(estimator.__doc__) + "\n"
    described: dict[str, str] = {}
    for text in (_SHARED, *(inspect.getdoc(f) or "" for f in reversed(functions)), class_doc):
        for section in _ARGS.findall(text + "\n"):
            described |= {entry[1]: entry[0] for entry in _ENTRY.finditer(section)}
    names = inspect.signature(estimator).parameters
    arguments = "".join(described[name] for name in names if name in described)
    rest = _ARGS.sub("", class_doc)
    start = next(_SECTION.finditer(rest)).start()
    summary, sections = rest[:start].rstrip(), rest[start:]
    fitted = (
        "" if "    result_:" in class_doc else _RESULT.format(functions[0].__name__)
    ) + _FITTED
    others = (
        sections.removeprefix("Attributes:\n")
        if sections.startswith("Attributes:")
        else "\n" + sections
    )
    estimator.__doc__ = f"{summary}\n\nArgs:\n{arguments}\nAttributes:\n{fitted}{others}"
