"""Sliced inverse regression."""

__all__: list[str] = []
