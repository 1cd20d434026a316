"""`to_html`, read back by an HTML parser."""

import base64
from html.parser import HTMLParser

import fits
import pandas as pd
import pytest
from matplotlib import pyplot
from support import additive_problem, quietly

import acereg
from acereg._fits import report_page

pytestmark = quietly
TAGS = {
    "html", "head", "meta", "title", "style", "body", "nav", "a", "h1", "h2", "h3", "div", "p",
    "table", "caption", "thead", "tr", "th", "td", "ul", "li", "img", "pre",
}  # fmt: skip
X, Y = additive_problem(80)
CONTRASTS = pd.DataFrame(
    [["x0", 0.25, 1.5, 3.125, 2.5, 3.75, 0.002], ["<site>", "north", True, -1, -2, 0, 1e-9]],
    columns=["predictor", "before", "after", "estimate", "lower", "upper", "pvalue"],
)


class Page(HTMLParser):
    """Refuses anything that could run, or be fetched."""

    def __init__(self, fit, folder, **more):
        super().__init__()
        self.texts, self.pictures = [], 0
        fit.to_html(folder / "report.html", **more)
        self.feed((folder / "report.html").read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        assert tag in TAGS
        for name, value in attributes:
            assert not name.startswith("on")
            assert name != "href" or value.startswith("#")
            if name == "src":
                picture = base64.b64decode(value.removeprefix("data:image/png;base64,"))
                assert picture.startswith(b"\x89PNG")
                self.pictures += 1

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("method", fits.RECIPES)
def test_every_fit_has_a_report(method, tmp_path):
    fit, figures = fits.fitted(method), pyplot.get_fignums()
    page = Page(fit, tmp_path)
    checks = fit.check() if hasattr(fit, "check") else None
    assert page.pictures == len(fit.panels(None)) + len(checks._panels if checks else ())
    assert set(fit.summary().split()) - {"Note:"} <= set(page.text.split())
    assert f"acereg.{method}(X, y, " in page.text
    assert "missing='score'" in page.text
    assert f"pandas {pd.__version__}" in page.text
    assert "2024-01-01 to 2024-02-28" in page.texts
    assert "0 to 5; 5 missing" in page.texts
    assert not {"Contrasts", "Validation", "Equation"} & set(page.texts)
    assert pyplot.get_fignums() == figures


@pytest.fixture
def without_figures(monkeypatch):
    def check_can_plot():
        raise ImportError("plots need matplotlib")

    monkeypatch.setattr(report_page, "check_can_plot", check_can_plot)


def test_what_was_asked_for_is_there(without_figures, tmp_path):
    validation = acereg.cross_validate(acereg.ace, X, Y, folds=3, seed=0)
    fit = validation.fit
    with pytest.warns(acereg.FitWarning, match="the report has no figures"):
        page = Page(fit, tmp_path, contrasts=CONTRASTS, validation=validation, equation=True)
    assert fit.formulas().equation in page.texts
    assert f"{validation.rsq:.4f}" in page.text
    assert "x0 0.25 1.5 3.125 2.5 3.75 0.0020 <site> north True -1 -2 0 < 0.0001" in page.text


def test_a_fit_gives_its_own_contrasts(without_figures, tmp_path):
    fit = acereg.penalized_splines(X, Y)
    page = Page(fit, tmp_path, contrasts=True)
    assert {f"{value:.4g}" for value in fit.contrasts()["estimate"]} <= set(page.texts)
    assert "Ratios" in Page(fit, tmp_path, contrasts={"Ratios": fit.contrasts(ratio=True)}).texts


def test_users_text_stays_text(tmp_path):
    name, label = '"><script>alert(1)</script>', "</td><img src=x onerror=alert(1)>"
    table = pd.DataFrame({name: [label, "\x1b$b$", None, "&amp;"] * 20}, dtype=object)
    y = pd.Series(Y, name="</title><iframe>")
    fit = acereg.ace(table, y, missing="drop", kinds={name: "categorical"})
    page = Page(fit, tmp_path, equation=True)
    assert {name, label, "&amp;", "20 of 80 rows had missing values: dropped"} <= set(page.texts)


@pytest.mark.parametrize("method", ["ace", "sir"])
def test_a_model_without_its_rows(method, tmp_path):
    fits.fitted(method).save(tmp_path / "model.json", data=False)
    model = acereg.load(tmp_path / "model.json")
    page = Page(model, tmp_path)
    assert model.summary() in page.texts
    assert "saved without them" in page.text


def test_bad_companions_leave_no_file(without_figures, tmp_path):
    fit, other = acereg.ace(X, Y), acereg.ace(X[:50], Y[:50])
    for message, arguments in {
        "with the columns 'predictor'": {"contrasts": CONTRASTS[["estimate"]]},
        "which a fit by ace lacks": {"contrasts": True},
        "result of acereg.cross_validate": {"validation": 10},
        "other rows": {"validation": acereg.cross_validate(acereg.ace, X[:50], Y[:50], folds=2)},
        "another fit": {"equation": other.formulas()},
        "must be True, or": {"equation": "y = x"},
    }.items():
        with pytest.raises(ValueError, match=message):
            fit.to_html(tmp_path / "report.html", **arguments)
    assert not list(tmp_path.iterdir())
