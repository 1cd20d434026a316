"""Choosing the subcommand, and turning every way of ending into a message and a status."""

import difflib
import errno
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from acereg._base.messages import message_of
from acereg._cli import fit, predict, reproduce, selftest, smooth
from acereg._cli.console import Console, open_console, report_error
from acereg._cli.parsing import Parser, UsageError
from acereg._cli.wording import quoted

FAILED, MISUSED, FAULTY = 1, 2, 70
INTERRUPTED, PIPE_CLOSED = 130, 141  # what a shell reports for those signals
_COMMANDS = {
    "fit": fit,
    "predict": predict,
    "smooth": smooth,
    "reproduce": reproduce,
    "selftest": selftest,
}
_EXAMPLES = """\
examples:
  acereg fit homes.csv --response price --plot homes.png --save homes.json
  acereg predict homes.json new.csv > predicted.csv
  acereg smooth weather.xlsx --x date --y temperature --plot trend.png
  acereg reproduce ace

Each command has its own help, as in: acereg fit --help"""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        with open_console() as console:
            _run(sys.argv[1:] if argv is None else argv, console)
    except KeyboardInterrupt:
        return report_error("interrupted", INTERRUPTED)
    except UsageError as error:
        return report_error(message_of(error), MISUSED)
    except (ValueError, ImportError) as error:
        return report_error(message_of(error), FAILED)
    except MemoryError:
        return report_error("out of memory; use a sample of the rows, or fewer columns", FAILED)
    except OSError as error:
        if error.filename is None:
            _abandon_output()
        return PIPE_CLOSED if _is_closed_pipe(error) else report_error(_explain(error), FAILED)
    except Exception as error:
        if os.environ.get("ACEREG_TRACEBACK"):
            raise
        return report_error(
            f"a fault in acereg itself: {error!r:.300}\n"
            "please report it, with what this prints when ACEREG_TRACEBACK=1 is set",
            FAULTY,
        )
    return 0


def _run(argv: Sequence[str], console: Console) -> None:
    parser = Parser(
        prog="acereg",
        description="Find the transformations that make a regression work.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("--version", action="version", version=f"acereg {version('acereg')}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, module in _COMMANDS.items():
        about = module.__doc__ or ""
        summary = about.partition("\n")[0].rstrip(".")
        command = commands.add_parser(
            name, help=summary[:1].lower() + summary[1:], description=about, epilog=module.EXAMPLES
        )
        module.add_arguments(command)
    try:
        arguments = parser.parse_words(argv, commands.choices)
    except SystemExit:  # after --help or --version
        return
    arguments.command_line = " ".join(map(quoted, ["acereg", *argv]))
    _COMMANDS[arguments.command].run(arguments, console)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument."""
    unnamed = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return unnamed or isinstance(error, BrokenPipeError)


def _explain(error: OSError) -> str:
    reason = (error.strerror or str(error)).lower()
    if error.filename is None:
        return f"could not finish reading or writing: {reason}"
    path = Path(os.fsdecode(error.filename))
    if isinstance(error, IsADirectoryError):
        return f"{path} is a folder; name a file"
    if not isinstance(error, FileNotFoundError):
        return f"{path}: {reason}"
    near = []
    with suppress(OSError):
        near = difflib.get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.75)
    hint = f"did you mean {path.with_name(near[0])}?" if near else "check its name and its folder"
    return f"{os.fsdecode(error.filename) or repr('')}: no such file; {hint}"


def _abandon_output() -> None:
    """Python flushes standard output as it exits, which would fail a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
