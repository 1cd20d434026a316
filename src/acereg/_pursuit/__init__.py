"""Projection pursuit, for regression and classification."""

__all__: list[str] = []
