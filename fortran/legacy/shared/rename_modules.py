"""Join Fortran modules in one file, as acereg_avx2_*: rename_modules.py OUTPUT INPUT..."""

import re
import sys
from pathlib import Path

output, *inputs = map(Path, sys.argv[1:])
text = "".join(path.read_text(encoding="utf-8") for path in inputs)
names = "|".join(path.stem for path in inputs)
output.write_text(re.sub(rf"\bacereg_({names})\b", r"acereg_avx2_\1", text), encoding="utf-8")
