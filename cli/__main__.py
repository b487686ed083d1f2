"""`python -m ivbench.cli`, for when the scripts folder is not on the path."""

import sys

from . import main

sys.exit(main())
