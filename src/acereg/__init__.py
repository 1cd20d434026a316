"""Find the transformations that make a regression work."""

import lazy_loader as _lazy_loader

from acereg._base.moved import forward_old_modules as _forward_old_modules

# The public names are those of __init__.pyi. Each is imported when it is first used.
_find, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_forward_old_modules()


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("acereg")
    member = globals()[name] = _find(name)
    return member
