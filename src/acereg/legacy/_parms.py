"""The COMMON blocks of 1982."""

from functools import partial
from importlib import import_module
from typing import Any

from acereg._base.checks import check_choice, check_count, check_number
from acereg.legacy._common import Common, CommonView, loop_members

fortran: Any = import_module("acereg._core._legacy")


def _check_smoother(name: str, value: Any) -> int:
    return check_choice(name, check_count(name, value), [1982, 1984])


common = Common(
    {
        **loop_members(fortran.parms),
        "alpha": (fortran.parms, partial(check_number, least=0, most=1)),
        "respan": (fortran.parms, partial(check_number, least=0, most=1, above=True)),
        "ibin": (fortran.parms, check_count),
        "smoother": (fortran.smparm, _check_smoother),
        "span": (fortran.smparm, partial(check_number, least=0, most=1)),
        "bass": (fortran.smparm, partial(check_number, least=0, most=10)),
    }
)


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
    _common = common
    itape: int
    maxit: int
    nterm: int
    alpha: float
    respan: float
    ibin: int
    smoother: int
    span: float
    bass: float


parms = Parms()
