"""`python -m jobs` is the `pentada` command."""

import sys

from jobs.cli import main

if __name__ == "__main__":
    sys.exit(main())
