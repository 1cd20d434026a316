"""Monotone spline transformations, by maximum likelihood."""

__all__: list[str] = []
