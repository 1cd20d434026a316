"""Programs written against a release keep working, and what it saved still opens."""

import gzip
import inspect
import json
import pickle
import pkgutil

import numpy as np
import promises
import pytest
import scipy
from support import ROOT, close, quietly

import acereg

pytestmark = [quietly, pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")]
MODELS = ROOT / "tests" / "models"
FIRST = "6d5d949"
#: Each release's version of the model format.
RELEASES = {FIRST: 1, "4f1eaa2": 2, "293e3b1": 3}
PROMISED = {r: json.loads((MODELS / f"release-{r}/promised.json").read_text()) for r in RELEASES}
PICKLES = {
    r: pickle.loads(gzip.decompress((MODELS / f"release-{r}/pickles.gz").read_bytes()))
    for r in RELEASES
}
every_release = pytest.mark.parametrize("release", RELEASES)


def every(part):
    pairs = [(release, name) for release in RELEASES for name in PROMISED[release][part]]
    return pytest.mark.parametrize(("release", "name"), pairs)


def unpickled(name, release=FIRST):
    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays of NumPy 2")
    if (name, release) == ("splines", FIRST) and not scipy.__version__.startswith("1.17."):
        pytest.skip("it holds SciPy 1.17's own splines, which no other SciPy opens")
    return pickle.loads(PICKLES[release][name])


@every_release
def test_names_and_arguments_are_kept(release):
    for path, promised in PROMISED[release]["interface"].items():
        found = pkgutil.resolve_name(path)
        if promised is None:
            continue
        now = promises.parameters(found)
        by_position = [name for name, positional, _ in promised if positional]
        assert [name for name, positional, _ in now if positional][
            : len(by_position)
        ] == by_position
        defaults = {name: default for name, _, default in now}
        for name, _, default in promised:
            assert name in defaults, (path, name)
            assert default in (None, defaults[name]), (path, name)
        needed = {n for n, default in defaults.items() if default is None}
        assert needed <= {name for name, _, default in promised if default is None}, path
        assert inspect.isfunction(found)


@every_release
def test_flags_are_kept(release):
    for command, flags in promises.flags().items():
        assert set(PROMISED[release]["flags"][command]) <= set(flags)


@pytest.mark.parametrize("method", PROMISED["4f1eaa2"]["json"])
def test_json_keys_are_kept(method):
    promised = {key for each in PROMISED.values() for key in each["json"].get(method, ())}
    assert promised <= set(promises.json_keys(method))


def is_censored(fit):
    return "Censored" in fit.summary()


def same_answers(saved, promised):
    """As they were, but for predictions beyond the range of y, which were wrong."""
    answers = promises.answers(saved)
    for call in promised:
        found = answers[call]
        expected = np.array(promised[call], dtype=found.dtype)
        if found.dtype.kind != "f":
            np.testing.assert_equal(found, expected)
            continue
        fit = getattr(saved, "result_", saved)
        if call == "predict" and isinstance(fit, acereg.Fit) and not is_censored(fit):
            expected = expected.clip(*fit.data.ranges[-1])
        close(found, expected, 1e-8 if call == "band" else 1e-10)  # old SciPy's t is so far off


def works(fit, path):
    assert fit.heading in fit.summary()
    assert len(fit.to_frame())
    assert set(fit.options) <= set(fit.record.defaults)
    assert not (fit.predicts and fit.data.has_rows) or len(fit.fitted) == fit.n
    if fit.data.has_rows or hasattr(fit, "importance"):  # the others plot their rows
        fit.plot(path / "fit.png")
    fit.save(path / "fit.json")
    return acereg.load(path / "fit.json")


@every("answers")
def test_a_released_pickle_opens_whole(release, name, tmp_path):
    saved, promised = unpickled(name, release), PROMISED[release]
    pythons_own = {"add_note"}  # which exceptions have from Python 3.11 on
    for member in set(promised["members"][name]) - pythons_own:
        assert hasattr(type(saved), member) or hasattr(saved, member), member
    assert repr(pickle.loads(pickle.dumps(saved))) == repr(saved)
    if promised["answers"][name]:
        same_answers(saved, promised["answers"][name])
    if isinstance(saved, acereg.Fit):
        same_answers(works(saved, tmp_path), promised["answers"][name])
    elif isinstance(saved, acereg.Bootstrap | acereg.Formulas | acereg.Splines):
        saved.plot(tmp_path / "plot.png")


def test_a_new_pickle_holds_nothing_of_scipys():
    splines = promises.fitted("ace").splines()
    pickled = pickle.dumps(splines)
    assert b"scipy" not in pickled
    for name, spline in pickle.loads(pickled).items():
        close(spline([1.0, 30.0]), splines[name]([1.0, 30.0]), 0)


def test_released_results_answer_new_questions():
    assert unpickled("bootstrap of ace").interval("rsq") == unpickled("bootstrap of ace").interval(
        "R²"
    )
    assert unpickled("ace").formulas().refit.options["bass"] == 5
    assert set(PROMISED[FIRST]["reproduce json"]) <= set(unpickled("reproduction").records()[0])


@every("answers of files")
def test_a_released_file_answers_as_it_did(release, name, tmp_path):
    fit = acereg.load(MODELS / f"version-{RELEASES[release]}" / f"{name}.json")
    for model in (fit, works(fit, tmp_path)):
        same_answers(model, PROMISED[release]["answers of files"][name])
