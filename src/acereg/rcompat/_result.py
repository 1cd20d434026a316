"""A result that reads like one of R's lists."""

from typing import Any

import numpy as np

from acereg._base.checks import offer


class RList(dict[str, Any]):
    """Named fields: R's `result$tx` is `result.tx`, and `result[["tx"]]` is `result["tx"]`."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}{offer(name, list(self))}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    def __repr__(self) -> str:
        def brief(value: object) -> object:
            if isinstance(value, np.ndarray) and (value.size > 8 or value.ndim > 1):
                return f"array of shape {value.shape}"
            return value

        width = max(map(len, self), default=0)
        return "\n".join(f"{name:>{width}}: {brief(value)}" for name, value in self.items())
