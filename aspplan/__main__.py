"""`python -m aspplan`."""

import sys

from aspplan.cli.main import main

sys.exit(main())
