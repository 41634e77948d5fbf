"""Leave no process behind."""

import os
import threading
import time


def end_with(parent: int) -> None:
    """Make this process end soon after its parent has."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
