"""The `acereg` command. Each subcommand is a module with `add_arguments` and `run`."""

from acereg._cli.running import main

__all__ = ["main"]
