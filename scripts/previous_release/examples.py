"""The examples in a release's manual and docstrings. run.sh puts this among its tests."""

import ast
import doctest
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest
from matplotlib import pyplot

ROOT = Path(__file__).parent.parent
MANUAL = runpy.run_path(str(ROOT / "docs" / "examples" / "refresh.py"))
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND_FAILED = re.compile(r"^(?:acereg.*: error|Traceback)\b", re.M)
DOCSTRINGS = {
    f"{path.relative_to(ROOT / 'src').as_posix()}:{getattr(node, 'name', '')}": text
    for path in sorted((ROOT / "src").rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
    and ">>>" in (text := ast.get_docstring(node) or "")
}


@pytest.fixture(scope="module", params=PAGES, ids=lambda page: page.name)
def page(request, tmp_path_factory):
    """A page as the release had it, and with today's output."""
    text = request.param.read_text("utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("page"))
        yield text, MANUAL["refreshed"](text)
    pyplot.close("all")


def test_a_page_runs(page):
    then, now = page
    assert len(COMMAND_FAILED.findall(now)) <= len(COMMAND_FAILED.findall(then)), now


def test_a_page_prints_the_same(page):
    then, now = page
    assert MANUAL["agree"](then, now) or now == then  # the second has pytest show the difference


@pytest.mark.parametrize("name", DOCSTRINGS)
def test_a_docstring(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = name.partition(".py:")[0].removesuffix("/__init__").replace("/", ".")
    names = {} if "._" in module else dict(vars(import_module(module)))
    examples = doctest.DocTestParser().get_doctest(DOCSTRINGS[name], names, name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert not runner.run(examples).failed
