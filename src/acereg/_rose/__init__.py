"""ROSE: robust regression with a monotone transformation of the response."""

__all__: list[str] = []
