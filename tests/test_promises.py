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
RELEASE = ROOT / "tests" / "models" / "release-6d5d949"
PROMISED = json.loads((RELEASE / "promised.json").read_text())
PICKLES = pickle.loads(gzip.decompress((RELEASE / "pickles.gz").read_bytes()))


def unpickled(name):
    if np.lib.NumpyVersion(np.__version__) < "1.26.1":
        pytest.skip("this NumPy cannot open the arrays of NumPy 2")
    if name == "splines" and not scipy.__version__.startswith("1.17."):
        pytest.skip("it holds SciPy 1.17's own splines, which no other SciPy opens")
    return pickle.loads(PICKLES[name])


def test_names_and_arguments_are_kept():
    for path, promised in PROMISED["interface"].items():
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


def test_flags_are_kept():
    for command, flags in promises.flags().items():
        assert set(PROMISED["flags"][command]) <= set(flags)


@pytest.mark.parametrize("method", PROMISED["json"])
def test_json_keys_are_kept(method):
    assert set(PROMISED["json"][method]) <= set(promises.json_keys(method))


def same_answers(saved, promised):
    """As they were, but for predictions beyond the range of y, which were wrong."""
    for call, found in promises.answers(saved).items():
        expected = np.array(promised[call], dtype=found.dtype)
        if found.dtype.kind != "f":
            np.testing.assert_equal(found, expected)
            continue
        if call == "predict" and isinstance(getattr(saved, "result_", saved), acereg.Fit):
            expected = expected.clip(promises.Y.min(), promises.Y.max())
        close(found, expected, 1e-10)


def works(fit, path):
    assert fit.heading in fit.summary()
    assert len(fit.to_frame())
    assert set(fit.options) <= set(fit.record.defaults)
    assert not fit.predicts or len(fit.fitted) == fit.n
    fit.plot(path / "fit.png")
    fit.save(path / "fit.json")
    return acereg.load(path / "fit.json")


@pytest.mark.parametrize("name", PICKLES)
def test_a_released_pickle_opens_whole(name, tmp_path):
    saved = unpickled(name)
    pythons_own = {"add_note"}  # which exceptions have from Python 3.11 on
    assert set(PROMISED["members"][name]) - pythons_own <= set(dir(saved))
    assert repr(pickle.loads(pickle.dumps(saved))) == repr(saved)
    if PROMISED["answers"][name]:
        same_answers(saved, PROMISED["answers"][name])
    if isinstance(saved, acereg.Fit):
        same_answers(works(saved, tmp_path), PROMISED["answers"][name])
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
    assert set(PROMISED["reproduce json"]) <= set(unpickled("reproduction").records()[0])


@pytest.mark.parametrize("method", PROMISED["answers of files"])
def test_a_version_1_file_answers_as_it_did(method, tmp_path):
    fit = acereg.load(RELEASE.parent / "version-1" / f"{method}.json")
    for model in (fit, works(fit, tmp_path)):
        same_answers(model, PROMISED["answers of files"][method])
