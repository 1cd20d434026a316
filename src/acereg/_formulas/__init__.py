"""Transformations as formulas and as splines."""

__all__: list[str] = []
