"""`python -m wired` is the `wired` command."""

import sys

from wired.cli import main

sys.exit(main())
