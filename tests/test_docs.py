"""The manual's examples run, and its pages cover the package."""

import re

import pytest
from matplotlib import pyplot
from support import ROOT, quietly

import acereg
from acereg._fits.fit import PLUMBING

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.M | re.S)
CODE = {page: EXAMPLE.findall(page.read_text("utf-8")) for page in PAGES}


@quietly
@pytest.mark.parametrize("page", [page for page in PAGES if CODE[page]], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in CODE[page]:
        exec(compile(block, str(page), "exec"), names)
    pyplot.close("all")
    shown = re.findall(r"!\[.*?\]\(.*?([^/]+\.png)\)", page.read_text("utf-8"))
    assert set(shown) <= {picture.name for picture in tmp_path.iterdir()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_short(page):
    outside_tables = re.sub(r"^\|.*", "", page.read_text("utf-8"), flags=re.M)
    assert len(outside_tables.split()) <= 2500


def test_the_readmes_links_lead_somewhere():
    targets = re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text("utf-8"))
    assert targets
    assert [target for target in targets if not (ROOT / target).exists()] == []


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: acereg\.(\w+)$", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    assert set(listed) == {*acereg.__all__, "estimators"}


def test_the_reference_hides_what_completion_hides():
    filters = re.findall(r'"!\^\((.*)\)\$"', (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert set("|".join(filters).split("|")) == PLUMBING
