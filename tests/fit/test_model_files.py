"""Saving and loading."""

import base64
import hashlib
import json
import os
import pickle
import zlib
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from fits import RECIPES, X, Y, fitted, outputs
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, close, quietly

import acereg
from acereg import ModelFileError
from acereg._methods.catalogue import methods

pytestmark = quietly
every_method = pytest.mark.parametrize("method", RECIPES)
#: Written when version 1 was released. These files must never be changed or written again.
VERSION_1 = ROOT / "tests" / "models" / "version-1"
VERSION_2, VERSION_3, VERSION_4 = (VERSION_1.with_name(f"version-{k}") for k in (2, 3, 4))
RELEASED = sorted(path.stem for path in VERSION_1.glob("*.json"))
released_methods = pytest.mark.parametrize("method", RELEASED)


def test_every_method_is_covered():
    assert (
        set(RECIPES) == set(methods()) >= {path.stem.split("-")[0] for path in VERSION_2.iterdir()}
    )


@every_method
def test_a_loaded_model_is_the_fit(method, tmp_path):
    fit, new_rows = fitted(method), X.assign(dose=1.1 * X.dose - 0.2)
    fit.save(tmp_path / "model.json")
    for copy in (acereg.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fit))):
        assert type(copy) is type(fit)
        assert copy.summary() == fit.summary()
        np.testing.assert_equal(outputs(copy, new_rows), outputs(fit, new_rows))


def test_several_responses_and_a_categorical_one(tmp_path):
    for y in ({"yield": Y, "site": X.site}, X.site):
        fit = acereg.ace(X[["hour", "day"]], y)
        fit.save(tmp_path / "model.json")
        np.testing.assert_equal(outputs(acereg.load(tmp_path / "model.json")), outputs(fit))


def holds(whole, part):
    """Whether everything in `part` is in `whole`, whose long arrays are packed."""
    if isinstance(whole, dict) and "bytes" in whole:
        places = [zlib.decompress(base64.b64decode(place)) for place in whole["bytes"]]
        numbers = np.frombuffer(bytes(b for number in zip(*places, strict=True) for b in number))
        same = np.array_equal(numbers, np.array(part["values"], float), equal_nan=True)
        return same and whole["shape"] == part["shape"]
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@released_methods
def test_a_version_1_file_opens_whole(method, tmp_path):
    path = VERSION_1 / f"{method}.json"
    fit = acereg.load(path)
    fit.save(tmp_path / "again.json")
    saved, again = (json.loads(p.read_text())["model"] for p in (path, tmp_path / "again.json"))
    curves = saved.pop("curves", [])  # which the rows give, so that version 2 does not repeat them
    assert holds(again, saved)
    for i, curve in enumerate(curves):
        knots, values = (np.array(curve[part]["values"]) for part in ("knots", "values"))
        close(acereg.load(tmp_path / "again.json").effect(i, knots), values, 0)
    assert fit.names == list(X)
    found = outputs(fit)
    if method == "sir":
        assert abs(np.corrcoef(found["transform"][:, 0], np.log(Y))[0, 1]) > 0.9
    elif method == "projection_pursuit_classifier":
        assert np.mean(found["predict"] == RECIPES[method][0]) > 0.85
    else:
        assert np.corrcoef(found["predict"], Y)[0, 1] > 0.85
    if hasattr(fit, "tx"):
        close(found["transform"], fit.tx, 1e-9)


@pytest.mark.parametrize(
    "path",
    sorted([*VERSION_2.glob("*.json"), *VERSION_3.glob("*.json"), *VERSION_4.glob("*.json")]),
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_later_file_opens_whole(path, tmp_path):
    """Each holds, beside the model, what the release that wrote it answered for `X`."""
    fit, saved = acereg.load(path), json.loads(path.read_text())
    for call, found in outputs(fit).items():
        if found.dtype.kind == "f":
            close(found, saved["answers"][call], 1e-9)
        else:
            assert found.tolist() == saved["answers"][call]
    if "quantiles" in saved:
        close(fit.predict_quantile(X, [0.1, 0.9], extrapolate=True), saved["quantiles"], 1e-9)
    fit.save(tmp_path / "again.json")
    assert (
        json.loads((tmp_path / "again.json").read_text())["model"].keys() >= saved["model"].keys()
    )
    assert fit.options["missing"] == "score"


def layout(held):
    """The keys of each object in a model, but for those of its arrays and its options."""
    if isinstance(held, list):
        return [layout(item) for item in held if isinstance(item, dict)]
    if isinstance(held, dict) and "shape" not in held:
        return {key: layout(value) for key, value in held.items() if key != "options"}
    return None


@pytest.mark.parametrize("path", sorted(VERSION_4.glob("*.json")), ids=lambda path: path.stem)
def test_no_change_to_a_class_has_changed_the_format(path, tmp_path):
    acereg.load(path).save(tmp_path / "again.json")
    saved, again = (json.loads(p.read_text()) for p in (path, tmp_path / "again.json"))
    assert (again["version"], layout(again["model"])) == (4, layout(saved["model"]))


@pytest.mark.parametrize(
    "place",
    ["options", "reading", "link", "curves.period", "curves.missing", "data.predictors.labels"],
)
def test_a_member_that_every_version_has_cannot_be_left_out(place, tmp_path):
    document = json.loads((VERSION_3 / "penalized_splines.json").read_text())
    *path, last = place.split(".")
    holder = document["model"]
    for key in path:
        holder = holder[key][0] if isinstance(holder[key], list) else holder[key]
    del holder[last]
    canonical = json.dumps(document["model"], sort_keys=True, separators=(",", ":"))
    document["sha256"] = hashlib.sha256(canonical.encode()).hexdigest()
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(ModelFileError, match=f"lacks.*'{last}'"):
        acereg.load(tmp_path / "model.json")


def test_a_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError("No space left on device")

    path = tmp_path / "model.json"
    path.write_text("the old model")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        fitted("ace").save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["the old model"]


GOOD = (VERSION_1 / "ace.json").read_bytes()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an acereg model"),
        (b"a,b\n1,2\n", "not an acereg model"),
        (b'{"format": "other"}', "not an acereg model"),
        (pickle.dumps(print), "not an acereg model"),
        (b"{" + b'"a":{' * 100_000, "not an acereg model"),
        (GOOD[: len(GOOD) // 2], "cut short"),
        (GOOD.replace(b'"version":1', b'"version": 5'), "version 5.*upgrade acereg"),
        (GOOD.replace(b'"version":1', b'"version":"1"'), "damaged"),
        (GOOD.replace(b'"method":"ace"', b'"method":"os.system"'), "unknown method"),
        (GOOD.replace(b'"rsq":0.', b'"rsq":1.'), "checksum"),
    ],
    ids=range(10),
)
def test_a_file_that_is_not_a_good_model(content, message, tmp_path):
    (tmp_path / "model.json").write_bytes(content)
    with pytest.raises(ModelFileError, match=message):
        acereg.load(tmp_path / "model.json")


def test_a_model_survives_an_editor(tmp_path):
    text = json.dumps(json.loads(GOOD), indent=2, sort_keys=True).replace("\n", "\r\n")
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "model.json").write_bytes(text.encode(encoding))
        assert acereg.load(tmp_path / "model.json").rsq == json.loads(GOOD)["model"]["rsq"]


@given(st.integers(0, len(GOOD) - 1), st.integers(0, 20), st.binary(max_size=5))
def test_damaged_bytes_are_noticed(tmp_path_factory, first, count, replacement):
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_bytes(GOOD[:first] + replacement + GOOD[first + count :])
    try:
        fit = acereg.load(path)
    except ModelFileError:
        return
    np.testing.assert_equal(outputs(fit), outputs(acereg.load(VERSION_1 / "ace.json")))


ODD_VALUES = st.sampled_from(
    [None, True, -1, 0, 10**9, 10**30, 1e308, "nan", "x", [], {}, [[]], [-1, 7]]
)


@settings(max_examples=400)
@given(st.sampled_from(RELEASED), st.randoms(use_true_random=False), ODD_VALUES)
def test_odd_contents_with_a_good_checksum_load_or_are_refused(
    tmp_path_factory, method, random, odd
):
    document = json.loads((VERSION_1 / f"{method}.json").read_text())
    parent, key = document, "model"
    while isinstance(parent[key], dict | list) and parent[key] and random.random() < 0.9:
        parent = parent[key]
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    parent[key] = odd
    path = with_new_checksum(document, tmp_path_factory.getbasetemp() / "odd.json")
    try:
        fit = acereg.load(path)
    except ModelFileError:
        return
    assert fit.method == method


def with_new_checksum(document, path):
    canonical = json.dumps(document["model"], sort_keys=True, separators=(",", ":"))
    document["sha256"] = hashlib.sha256(canonical.encode()).hexdigest()
    path.write_text(json.dumps(document))
    return path


@pytest.mark.parametrize(
    ("method", "where", "odd"),
    [
        *(("ace", "data.predictors.1.period", odd) for odd in ("nan", "inf", 0, -24, None)),
        ("ace", "data.predictors.2.unit", "furlongs"),
        ("ace", "data.predictors.0.kind", "wavy"),
        ("ace", "curves.1.period", "nan"),
        ("ace", "curves.0.missing", "inf"),
        ("ace", "curves.0.knots.values.0", 1e9),
        ("avas", "curves.0.values.values.1", "nan"),
        ("sir", "centre.values.0", "nan"),
        ("projection_pursuit", "ridges.0.effects.values.1", "inf"),
    ],
)
def test_a_value_that_no_fit_could_have_is_refused(method, where, odd, tmp_path):
    fitted(method).save(path := tmp_path / "model.json", data=False)
    document = json.loads(path.read_text())
    *steps, last = (int(key) if key.isdigit() else key for key in where.split("."))
    parent = reduce(getitem, steps, document["model"])
    assert parent[last] != odd
    parent[last] = odd
    with pytest.raises(ModelFileError, match="is damaged"):
        acereg.load(with_new_checksum(document, path))
