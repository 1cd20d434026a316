"""All the methods, and reading a model file of any of them."""

import pkgutil
from importlib import import_module
from pathlib import Path

import numpy as np

from acereg._base.errors import ModelFileError, collected_warnings
from acereg._base.types import FilePath
from acereg._fits.fit import Fit
from acereg._fits.method import METHODS, Method
from acereg._fits.model_file import read_document


def methods() -> dict[str, Method]:
    """Every method's record, by name. Importing a method's package makes its record."""
    for module in pkgutil.iter_modules(import_module("acereg._methods").__path__):
        if module.ispkg:
            import_module(f"acereg._methods.{module.name}")
    return dict(sorted(METHODS.items()))


def load(path: FilePath) -> Fit:
    """Read a fit that `.save(path)` wrote, in this release or any earlier one.

    The file is JSON, and loading it runs no code.

    Args:
        path: The model file.

    Raises:
        ModelFileError: The file is damaged, is not a model, or comes from a newer release.

    Examples:
        >>> import pathlib, tempfile, acereg
        >>> data = acereg.datasets.boston()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "model.json")
        ...     acereg.ace(data[["rm", "lstat"]], data["medv"]).save(path)
        ...     acereg.load(path).names
        ['rm', 'lstat']
    """
    name, model = read_document(Path(path).expanduser())
    if (record := METHODS.get(name) or methods().get(name)) is None:
        raise ModelFileError(
            f"{path} holds an unknown method, {name!r:.40}: it is damaged, or newer than acereg"
        )
    try:
        fit: Fit = record.result.from_stored(model)
        with collected_warnings(), np.errstate(all="ignore"):
            fit.check_parts()
    except Exception as error:  # parts that do not agree can fail in any way
        raise ModelFileError(f"{path} is damaged: {error}") from error
    return fit
