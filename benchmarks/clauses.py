"""Airport's mutexes as CNF: our covers beside bounded variable addition, where SBVA is on PATH."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from aspplan import Planner
from aspplan.cover.schemes import build_cover
from aspplan.graph_files.writers import as_cnf
from benchmarks import harness

_INSTANCES = ("21", "36")  # the smallest of each airport in the paper
_SCHEMES = ("naive", "multiclique", "nested")


def literals_in(cnf: str) -> int:
    clauses = (line.split() for line in cnf.splitlines() if not line.startswith(("c", "p")))
    return sum(literal != "0" for clause in clauses for literal in clause)


def _added_variables(sbva: str, cnf: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        given, written = Path(folder, "given.cnf"), Path(folder, "written.cnf")
        given.write_text(cnf)
        subprocess.run([sbva, "-i", given, "-o", written], check=True, stdout=subprocess.DEVNULL)
        return written.read_text()


def _row(ipc: Path, instance: str, sbva: str | None) -> Sequence[str]:
    task = harness.airport(ipc, instance)
    graph = Planner(task.domain or task.problem, task.problem).mutex_graph(keep_irrelevant=True)
    files = [as_cnf(build_cover(graph, scheme, for_cnf=True)) for scheme in _SCHEMES]
    if sbva:
        files.append(_added_variables(sbva, files[0]))
    return [instance, *(f"{literals_in(cnf):,}" for cnf in files)]


def table(ipc: Path) -> str:
    header = ["Airport", *(f"`{scheme}`" for scheme in _SCHEMES)]
    if sbva := shutil.which("sbva"):
        header.append("SBVA")
    else:
        print("sbva is not on PATH, and is left out", file=sys.stderr)
    return harness.markdown_table(header, [_row(ipc, instance, sbva) for instance in _INSTANCES])
