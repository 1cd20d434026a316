"""R's acepack 1.4.1 and `stats::supsmu`, with their arguments and their numbers.

Where R prints a line and returns nothing, or returns garbage with a status code, these raise.
docs/from-r.md lists the known differences.
"""

from acereg.rcompat._functions import ace, acetest, avas, supsmu
from acereg.rcompat._result import RList

__all__ = ["RList", "ace", "acetest", "avas", "supsmu"]
