"""Starts the `acereg` command. It is outside the package, whose import Ctrl-C may interrupt."""

from importlib import import_module

_INTERRUPTED = 130


def main() -> int:
    try:
        command = import_module("acereg._cli")
    except KeyboardInterrupt:
        return _INTERRUPTED
    return command.main()
