"""A real Jupyter kernel."""

import nbformat
import psutil
from helpers import ROOT, towers, wait_until
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient


def test_the_tutorial_runs():
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": ROOT / "docs"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3


def test_an_interrupt_leaves_the_kernel_alive_and_the_planner_usable():
    manager, client = start_new_kernel()
    try:
        code = f"import aspplan; planner = aspplan.Planner.from_text({towers(16)!r})"
        client.execute_interactive(code, timeout=60)
        client.execute("first = planner.solve()")
        (worker,) = wait_until(psutil.Process(manager.provisioner.pid).children)
        wait_until(lambda: worker.cpu_times().user > 1)
        manager.interrupt_kernel()
        statuses = {"both": "first.status, planner.solve(max_steps=2).status"}
        reply = client.execute_interactive("", user_expressions=statuses, timeout=60)
        shown = reply["content"]["user_expressions"]["both"]["data"]["text/plain"]
        assert shown == "('interrupted', 'step_limit')"
        assert not worker.is_running()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
