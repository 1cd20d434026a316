"""A pytest plugin, which tells a release's expected failures from broken promises.

A test may fail for want of a private name, or if expected_failures.csv lists it. There, * in a
release or a test stands for any text, and `kind` is one of KINDS.
"""

import builtins
import csv
import re
from pathlib import Path
from typing import Any, NoReturn

import pytest

#: The last is for a test that lists all the names, flags or versions that there are.
KINDS = ("private name", "reworded message", "corrected result", "addition")
PRIVATE_MODULE = r"acereg(?:\.\w+)*\._\w"
PRIVATE_NAME_IS_GONE = re.compile(
    rf"^(?:E +)?(?:\w+\.)?(?:Import|ModuleNotFound|Attribute|Gone)Error: .*{PRIVATE_MODULE}", re.M
)
with Path(__file__).with_name("expected_failures.csv").open(encoding="utf-8") as file:
    LISTED = list(csv.DictReader(file))
real_import = builtins.__import__


class GoneError(Exception):
    """A test used a private name that today's package lacks."""


class Gone:
    """Stands in for a private name, so that the tests beside those that use it still run."""

    def __init__(self, name: str) -> None:
        self._name = name

    def _fail(self, *_: object, **__: object) -> NoReturn:
        raise GoneError(self._name)

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith(("_", "pytest")):  # as pytest looks for tests and fixtures
            raise AttributeError(f"{self._name} has no {name}")
        self._fail()

    __call__ = __getitem__ = __iter__ = __float__ = __index__ = _fail


class WhatIsLeft:
    """A private module as a release's tests import it."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        try:
            return getattr(real_import(self._module, fromlist=[name]), name)
        except (ImportError, AttributeError):
            return Gone(f"{self._module}.{name}")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--release", help="the commit whose tests these are")


def pytest_configure(config: pytest.Config) -> None:
    for row in LISTED:
        if row["kind"] not in KINDS or not row["reason"]:
            raise pytest.UsageError(f"{row['test']} needs a reason, and a kind from {KINDS}")
    tests = str(config.rootpath / "tests")

    def lenient_import(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if fromlist and name.startswith("acereg") and globals is not None:
            private = all(re.match(PRIVATE_MODULE, f"{name}.{each}") for each in fromlist)
            if private and globals.get("__file__", "").startswith(tests):
                return WhatIsLeft(name)
        return real_import(name, globals, locals, fromlist, level)

    builtins.__import__ = lenient_import


def matches(pattern: str, text: str) -> bool:
    return re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), text, re.S) is not None


def excuse(report: pytest.TestReport | pytest.CollectReport, release: str) -> str | None:
    """Why this failure is expected, if it is."""
    if not report.failed:
        return None
    if PRIVATE_NAME_IS_GONE.search(report.longreprtext):
        return "private name"
    for row in LISTED:
        if matches(row["release"], release) and matches(f"*/{row['test']}", report.nodeid):
            return f"{row['kind']}: {row['reason']}"
    return None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Any:
    report = yield
    if reason := excuse(report, item.config.getoption("release")):
        report.outcome, report.wasxfail = "skipped", reason
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector: pytest.Collector) -> Any:
    report = yield
    if reason := excuse(report, collector.config.getoption("release")):
        report.outcome, report.longrepr = "skipped", (str(collector.path), 0, reason)
    return report
