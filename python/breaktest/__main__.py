"""`python -m breaktest` is the `breaktest` command."""

import sys

from ._cli import main

sys.exit(main())
