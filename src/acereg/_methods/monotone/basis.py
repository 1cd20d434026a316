"""Where pickles of earlier releases look for `Basis`."""

from acereg._methods.shared.splines import Basis

__all__ = ["Basis"]
