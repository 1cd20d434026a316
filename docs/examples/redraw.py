"""Redraw the pictures in docs/images, by running the pages' own code."""

import os
import re
import shutil
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for page in (DOCS.parent / "README.md", DOCS / "tutorial.md"):
        exec("".join(re.findall(r"^```python\n(.*?)^```", page.read_text(), re.M | re.S)), {})
    for picture in Path(folder).glob("*.png"):
        shutil.copy(picture, DOCS / "images")
    os.chdir(DOCS)
