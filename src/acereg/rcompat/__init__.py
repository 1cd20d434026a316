"""R's acepack and `stats::supsmu`: the arguments of acepack 1.6.3, and the numbers of 1.4.1.

Where R returns garbage with a status code, these raise. docs/from-r.md lists the differences.
"""

from acereg.rcompat._control import set_control
from acereg.rcompat._functions import ace, acetest, avas, supsmu
from acereg.rcompat._result import RFit, RList, RTest

__all__ = ["RFit", "RList", "RTest", "ace", "acetest", "avas", "set_control", "supsmu"]
