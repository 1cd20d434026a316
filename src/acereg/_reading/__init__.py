"""Reading tables from files as people really save them."""

__all__: list[str] = []
