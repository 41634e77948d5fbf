"""Answer a request in a worker process, under limits on time and memory."""

import sys

from aspplan.errors import UnsupportedError

if sys.platform == "win32":
    raise UnsupportedError(
        "aspplan does not run on Windows, as its limits need POSIX processes; use it under WSL"
    )
