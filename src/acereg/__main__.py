"""`python -m acereg` is the `acereg` command."""

import sys

from acereg._cli import main

if __name__ == "__main__":
    sys.exit(main())
