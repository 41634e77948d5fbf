"""A real Jupyter kernel."""

import re

import nbformat
import psutil
import pytest
from helpers import ROOT, towers, wait_until
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient


@pytest.mark.parametrize(("name", "pictures"), [("tutorial", 2), ("paper", 6)])
def test_the_notebook_runs(name, pictures):
    notebook = nbformat.read(ROOT / f"docs/{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": ROOT / "docs"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == pictures


def test_progress_shows_and_an_interrupt_leaves_the_planner_usable():
    manager, client = start_new_kernel()
    try:
        code = f"import aspplan; planner = aspplan.Planner.from_text({towers(16)!r})"
        client.execute_interactive(code, timeout=60)
        client.execute("first = planner.solve(paper=True)")
        (worker,) = wait_until(psutil.Process(manager.provisioner.pid).children)
        while (message := client.get_iopub_msg(timeout=60))["msg_type"] != "update_display_data":
            pass
        assert re.match(r"\d+ s: \w", message["content"]["data"]["text/plain"])
        manager.interrupt_kernel()
        statuses = {"both": "first.status, planner.solve(max_steps=2).status"}
        reply = client.execute_interactive("", user_expressions=statuses, timeout=60)
        shown = reply["content"]["user_expressions"]["both"]["data"]["text/plain"]
        assert shown == "('interrupted', 'step_limit')"
        assert not worker.is_running()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
