"""Run the manual's examples, and write their output and their pictures into it.

    python docs/examples/refresh.py [--check] [PAGE...]

What a ```python block prints goes in a ```text block after it. In a ```console block, each line
that starts with "$ " is a command, and the rest is its output. With --check nothing is written,
and a page whose output is stale is an error.
"""

import contextlib
import io
import math
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parent.parent
EXAMPLE = re.compile(r"^```(python|console)\n(.*?)^```\n(?:\n```text\n.*?^```\n)?", re.M | re.S)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.M)
NUMBER = re.compile(r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)")


def python_output(code: str, names: dict[str, object]) -> str:
    def show(message: object, category: type, *_: object) -> None:
        print(f"{category.__name__}: {message}")

    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.showwarning = show
        exec(code, names)
    return printed.getvalue()


def shell_output(command: str) -> str:
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(command, shell=True, text=True, **pipes).stdout


def refreshed(text: str) -> str:
    names: dict[str, object] = {}

    def run(example: re.Match[str]) -> str:
        language, code = example.groups()
        if language == "console":
            session = "".join(f"$ {c}\n{shell_output(c)}" for c in COMMAND.findall(code))
            return f"```console\n{session}```\n"
        output = re.sub(r" +\n", "\n", python_output(code, names))
        return f"```python\n{code}```\n" + f"\n```text\n{output}```\n" * bool(output)

    return EXAMPLE.sub(run, text)


def agree(old: str, new: str) -> bool:
    """Whether they differ only as much as rounding on another processor could make them."""
    before, after = NUMBER.split(old), NUMBER.split(new)
    words = [[part.split() for part in parts[::2]] for parts in (before, after)]
    return words[0] == words[1] and all(
        math.isclose(float(a), float(b), rel_tol=0.01, abs_tol=0.002)
        for a, b in zip(before[1::2], after[1::2], strict=True)
    )


def main(words: list[str]) -> int:
    matplotlib.use("Agg")
    named = [Path(word).resolve() for word in words if word != "--check"]
    stale = []
    for page in named or [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            old = page.read_text()
            new = refreshed(old)
            if "--check" in words:
                stale += [page.name] * (not agree(old, new))
            else:
                page.write_text(new)
                for picture in re.findall(r"!\[.*?\]\(.*?images/(.+?\.png)\)", new, re.S):
                    if Path(picture).exists():
                        shutil.copy(picture, DOCS / "images")
            os.chdir(DOCS)
    if stale:
        print(f"stale output in {', '.join(stale)}; run python docs/examples/refresh.py")
    return bool(stale)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
