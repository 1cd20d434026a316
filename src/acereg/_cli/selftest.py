"""Check that this installation computes the right numbers.

It runs the compiled Fortran on a few problems, and compares the results with stored ones from R
and acepack. The exit status is 1 if any differs. R itself is not needed.
"""

import argparse
import platform
from dataclasses import asdict
from importlib.metadata import version

from acereg import _core
from acereg._cli.console import Console, print_json

EXAMPLES = """\
examples:
  acereg selftest
  acereg selftest --json"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print every check, as JSON")


def run(arguments: argparse.Namespace, console: Console) -> None:
    from acereg._selftest.checking import TOLERANCE, check_builds

    setting = {
        "acereg": version("acereg"),
        "compiler": _core.COMPILER,
        "kernels": _core.INSTRUCTION_SET,
        "python": platform.python_version(),
        "numpy": version("numpy"),
        "platform": platform.platform(),
    }
    checks = check_builds()
    failed = [check for check in checks if check.fault]
    if arguments.json:
        records = [asdict(check) for check in checks]
        print_json({**setting, "passed": not failed, "tolerance": TOLERANCE, "checks": records})
    else:
        print(*(f"{name:<10}{value}" for name, value in setting.items()), "", sep="\n")
        for build in dict.fromkeys(check.build for check in checks):
            faults = [check.fault for check in checks if check.build == build]
            print(f"{build:<10}{faults.count(None)} of {len(faults)} checks agree with R")
            for check in failed:
                if check.build == build:
                    print(f"  {check.case}: {check.fault}")
    if failed:
        print(end="", flush=True)
        raise ValueError(
            "this build of acereg failed its self-test, so do not trust its results\n"
            "install it again with another compiler or from a wheel, and please report this output"
        )
