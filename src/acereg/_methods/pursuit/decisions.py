"""Checks of a classifier's classes, priors and losses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from acereg._base.checks import listing, offer
from acereg._base.messages import Argument, Feature, Message
from acereg._base.types import Floats, Label
from acereg._inputs.data import Data

_FEW_CLASSES = 10  # so many are plausible, however few the rows
_PRIOR_SLACK = 0.015  # lets .33, .33, .33 pass


def read_classes(data: Data) -> Sequence[Label]:
    """The labels, of which each must have some weight."""
    response = data.responses[0]
    labels = response.labels or ()
    if len(labels) > max(_FEW_CLASSES, data.n / 3):
        raise ValueError(
            f"the response {response.name!r} has {len(labels):,} classes in {data.n:,} rows; "
            + Message("if it is a continuous quantity, use ", Feature("projection_pursuit"))
        )
    totals = np.bincount(data.y.astype(np.intp), data.weights)
    if not totals.all():
        raise ValueError(f"every row of class {labels[totals.argmin()]!r} has a weight of 0")
    return labels


def read_priors(priors: Any, labels: Sequence[Label]) -> Floats:
    if isinstance(priors, Mapping | pd.Series):
        priors = [priors[key] for key in _keys_by_class("priors", list(priors.keys()), labels)]
    values = _numbers("priors", priors, (len(labels),), labels)
    if (values <= 0).any() or abs(values.sum() - 1) > _PRIOR_SLACK:
        fault = f" must be positive and sum to 1, not {listing(values.tolist())}"
        raise ValueError(Message(Argument("priors"), fault))
    return values / values.sum()


def read_losses(losses: Any, labels: Sequence[Label]) -> Floats:
    """losses[assigned, true]. With none given, every error costs 1."""
    if losses is None:
        return 1 - np.eye(len(labels))
    if isinstance(losses, pd.DataFrame):
        assigned = _keys_by_class("the rows of losses", list(losses.index), labels)
        losses = losses.loc[assigned][_keys_by_class("the columns of losses", list(losses), labels)]
    values = _numbers("losses", losses, (len(labels), len(labels)), labels)
    if (values < 0).any():
        raise ValueError(
            Message(Argument("losses"), f" cannot be negative, but one is {values.min():g}")
        )
    if (values == values[0]).all():
        raise ValueError("the losses are the same whatever class is assigned, so none is best")
    return values


def _keys_by_class(name: str, keys: list[Any], labels: Sequence[Label]) -> Any:
    for key in keys:
        if key not in labels:
            raise ValueError(f"{name} name {key!r}, which is not a class{offer(key, labels)}")
    if absent := [label for label in labels if label not in keys]:
        raise ValueError(f"{name} lack the class(es) {listing(absent)}")
    return [keys[keys.index(label)] for label in labels]


def _numbers(name: str, given: Any, shape: tuple[int, ...], labels: Sequence[Label]) -> Floats:
    wanted = f"{name} must be finite numbers of shape {shape}, for the classes {listing(labels)}"
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, not {given!r:.60}") from None
    if values.shape != shape:
        raise ValueError(f"{wanted}, but their shape is {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError(f"{wanted}, but one is {values[~np.isfinite(values)][0]}")
    return values
