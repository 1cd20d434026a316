"""Run f2py, and put each call in its wrappers under out_of_memory.h: WRAPPER.c ARGUMENT..."""

import re
import subprocess
import sys
from pathlib import Path

wrapper, *arguments = sys.argv[1:]
subprocess.run([sys.executable, "-m", "numpy.f2py", *arguments], check=True)

EDITS = {
    r"^#include [<\"]fortranobject.h[>\"]": r'\g<0>\n#include "out_of_memory.h"',
    r"PyObject \* volatile capi_buildvalue = NULL;": r"\g<0> struct fortran_call call = {0};",
    r"(\(\*f2py_func\)\(&handle\b.*\));": r"CALL_FORTRAN(call, 1, \1);",
    r"^\s*(\(\*f2py_func\)\(.*\));": r"CALL_FORTRAN(call, 0, \1);",
    r"return capi_buildvalue;": "return acereg_result_of(&call, capi_buildvalue);",
}
source, counts = Path(wrapper).read_text("utf-8"), []
for pattern, replacement in EDITS.items():
    source, count = re.subn(pattern, replacement, source, flags=re.M)
    counts.append(count)
includes, routines, with_handle, without_handle, returns = counts
if not (includes and routines == with_handle + without_handle == returns > 0):
    sys.exit(f"this f2py writes its wrappers in a way that {Path(__file__).name} does not know")
Path(wrapper).write_text(source, "utf-8")
