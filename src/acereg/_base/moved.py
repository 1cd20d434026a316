"""Old pickles name the modules where their classes used to be. This finds them there."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Where each module, or package with all that it held, is now. Never drop an entry.
_MOVED = {
    "_ace": "_methods.ace",
    "_curves": "_fits.curves",
    "_errors": "_base.errors",
    "_fit": "_fits.fit",
    "_methods.penalized.distribution": "_methods.penalized.earlier_formats.distribution",
    "_methods.penalized.intervals": "_methods.penalized.earlier_formats.intervals",
    "_methods.penalized.result": "_methods.penalized.results.fit",
    "_methods.penalized.surfaces": "_methods.penalized.results.surfaces",
    "_methods.penalized.version_2": "_methods.penalized.earlier_formats.intervals",
    "_model_file": "_fits.model_file",
    "_monotone": "_methods.monotone",
    "_monotone.basis": "_methods.shared.splines",
    "_pursuit": "_methods.pursuit",
    "_report": "_display.report",
    "_rose": "_methods.rose",
    "_sir": "_methods.sir",
    "_supsmu": "_methods.supsmu",
}


def _new_home(name: str) -> str | None:
    for old in sorted(_MOVED, key=len, reverse=True):
        if f"{name}.".startswith(f"acereg.{old}."):
            return name.replace(old, _MOVED[old], 1)
    return None


class _Forwarder:
    """Imports an old name as an empty module that passes every question on."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if _new_home(name) else None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> object:
            if name.startswith("__"):
                raise AttributeError(name)
            package = import_module("acereg")
            public = name in package.__all__
            return getattr(package if public else import_module(str(home)), name)

        home = _new_home(module.__name__)
        vars(module)["__getattr__"] = forward


def forward_old_modules() -> None:
    sys.meta_path.append(_Forwarder())
