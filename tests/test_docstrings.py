"""Everything public is documented. The docstrings' examples are run as doctests."""

import dataclasses
import inspect
import pkgutil
import re
from functools import cached_property

import pytest

from acereg._methods.catalogue import methods

MODULES = ["", ".legacy", ".legacy.statlib", ".rcompat", ".pycompat", ".estimators", ".datasets"]
PUBLIC = {
    f"acereg{module}.{name}": pkgutil.resolve_name(f"acereg{module}:{name}")
    for module in MODULES
    for name in pkgutil.resolve_name(f"acereg{module}").__all__
}


def entries(thing):
    """The names that its docstring explains, as in `name: what it is`."""
    heads = re.findall(r"^    (\**\w+(?:, \w+)*): \S", inspect.getdoc(thing) or "", re.M)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def unexplained(function, *other_places):
    parameters = set(inspect.signature(function).parameters) - {"self", "cls"}
    return parameters.difference(*map(entries, (function, *other_places)))


def ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("acereg")


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isfunction(PUBLIC[name])])
def test_a_function_explains_its_parameters_and_has_an_example(name):
    assert unexplained(PUBLIC[name]) == set()
    assert ">>> " in inspect.getdoc(PUBLIC[name])


@pytest.mark.parametrize(
    "name", [*methods(), "ace_solutions", "supsmu", "maximal_correlation", "independence_test"]
)
def test_a_method_cites_its_source(name):
    assert re.search(
        r"^References:\n    .+ \(\d{4}\)", inspect.getdoc(PUBLIC[f"acereg.{name}"]), re.M
    )


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_a_class_explains_its_members(name):
    kind, lacking = PUBLIC[name], set()
    lineage = [base for base in kind.__mro__ if ours(base)]
    explained = set().union(*map(entries, lineage))
    assert kind.__doc__
    if dataclasses.is_dataclass(kind):
        lacking |= {field.name for field in dataclasses.fields(kind)} - explained
    elif ours(kind.__init__) and not hasattr(kind, "summary"):  # users do not make results
        lacking |= unexplained(kind.__init__, *lineage)
    for member in {member for base in lineage for member in vars(base)} - explained:
        versions = [vars(base)[member] for base in lineage if member in vars(base)]
        if not any(map(inspect.getdoc, versions)):
            lacking.add(member)
        elif inspect.isfunction(versions[0]) and ours(versions[0]) and not member.startswith("_"):
            lacking |= {f"{member}({p})" for p in unexplained(*versions)}
        elif isinstance(versions[0], property | cached_property):
            lacking |= {member} - {member for version in versions if version.__doc__}
    assert {member for member in lacking if not member.startswith("_")} == set()
