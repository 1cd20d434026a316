"""The COMMON blocks of 1982."""

from functools import partial
from importlib import import_module
from typing import Annotated, Any

from acereg._base.checks import check_choice, check_count, check_number
from acereg.legacy._common import Common, CommonView

fortran: Any = import_module("acereg._core._legacy")


def _check_smoother(name: str, value: Any) -> int:
    return check_choice(name, check_count(name, value), [1982, 1984])


class Parms(CommonView):
    """A live view of COMMON /PARMS/ and /SMPARM/. A misspelt name or a bad value raises.

    Attributes:
        itape: The Fortran unit that ACE reports to, 6 being standard output; 0 is silent.
        maxit: The most outer iterations, and the most backfitting sweeps in each.
        nterm: How many values of R² in a row must lie within `delrsq` of each other.
        alpha: How far the reconstructed 1982 smoother moves each span toward the widest.
        respan: The span over which it smooths its errors.
        ibin: How many rows it merges into one.
        smoother: 1982 for the reconstruction, or 1984 for the published supersmoother.
        span: The 1984 smoother's span; 0 chooses it locally.
        bass: The 1984 smoother's bass.
    """

    __slots__ = ()
    alpha: Annotated[float, partial(check_number, least=0, most=1)]
    respan: Annotated[float, partial(check_number, least=0, most=1, above=True)]
    ibin: Annotated[int, check_count]
    smoother: Annotated[int, _check_smoother]
    span: Annotated[float, partial(check_number, least=0, most=1)]
    bass: Annotated[float, partial(check_number, least=0, most=10)]


common = Parms._common = Common(Parms, fortran.parms, fortran.smparm)
parms = Parms()
