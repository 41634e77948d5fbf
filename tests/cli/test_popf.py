"""`aspplan-popf`, read by the rules of the programs that call POPF."""

import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import FERRY, ROOT, WARD, durative, timed, tour, write

import aspplan

SCRIPT = Path(sys.executable).with_name("aspplan-popf")
ACTION = re.compile(r"\d+\.\d{3,}: \([^()]+\)  \[\d+\.\d{3,}\]")


def popf(*arguments, script=SCRIPT):
    return subprocess.run(
        [script, *map(str, arguments)], capture_output=True, text=True, timeout=120
    )


def as_plansys2_reads(output):
    """Each line after the marker that is no comment must be an action."""
    lines = output.partition("Solution Found\n")[2].splitlines()
    actions = [line for line in lines if not line.startswith(";")]
    assert all(map(ACTION.fullmatch, actions))
    return "\n".join([*actions, ""])


def as_rosplan_reads(output):
    """The plan of each block: the lines after `; Time`, up to a blank one."""
    plans = re.findall(r";;;; Solution Found\n(?:; Cost: .*\n)?; Time .*\n((?:.+\n)*)", output)
    assert all(ACTION.fullmatch(line) for plan in plans for line in plan.splitlines())
    return plans


@pytest.mark.parametrize("files", [WARD, FERRY], ids=["temporal", "classical"])
def test_one_valid_plan_for_every_caller(files):
    done = popf("-T", *files)
    assert (done.returncode, done.stderr) == (0, "aspplan: warning: the flag -T is ignored\n")
    assert as_rosplan_reads(done.stdout) == [plan := as_plansys2_reads(done.stdout)]
    assert aspplan.validate(*files, plan).valid and aspplan.validate(*files, done.stdout).valid


def test_a_domain_is_checked_with_a_void_problem(tmp_path):
    broken = WARD[0].read_text().replace("(free ?r))", "(fre ?r)) ; Solution Found\n", 1)
    void, domain = write(tmp_path, void="(define (problem void) (:domain plansys2))", domain=broken)
    assert as_rosplan_reads(popf(WARD[0], void).stdout) == [""]
    done = popf(domain, void)
    assert done.returncode == 31 and "undeclared predicate 'fre'" in done.stdout
    assert "Solution Found" not in done.stdout and all(
        line[0] == ";" for line in done.stdout.splitlines()
    )


def test_without_a_plan_there_is_no_marker(tmp_path):
    done = popf(*write(tmp_path, task=timed(durative("a", 1), goal="(p)")) * 2)
    assert done.returncode and done.stdout.startswith("; No plan: ") and "Found" not in done.stdout


def test_better_plans_follow_until_it_is_terminated(tmp_path):
    files = write(tmp_path, task=tour()) * 2
    with subprocess.Popen(
        [SCRIPT, "-n", "--time-limit", "2m", *files], stdout=subprocess.PIPE, text=True
    ) as process:
        output = ""
        while output.count("Solution Found") < 2:
            output += process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        plans = as_rosplan_reads(output := output + process.stdout.read())
    first, last = (aspplan.validate(files[0], plan).cost for plan in (plans[0], plans[-1]))
    assert process.returncode == 0 and last < first
    assert re.findall(r"^; Cost: (\d+)$", output, re.MULTILINE)[0] == str(first)
    assert aspplan.validate(files[0], output).cost == last


@pytest.mark.parametrize("epsilon", ["0.01", "0.0001"])
@pytest.mark.parametrize(
    "action",
    [
        durative("pluck", 4, effect="(E (increase (x) 1))"),
        "(:action pluck :effect (increase (x) 1))",
    ],
    ids=["durative", "instantaneous"],
)
@pytest.mark.parametrize("init", ["", "(at 1 (p))"], ids=["plain", "timed"])
def test_no_action_starts_twice_in_a_millisecond(tmp_path, action, init, epsilon):
    files = write(tmp_path, task=timed(action, goal="(>= (x) 3)", init=f"(= (x) 0) {init}")) * 2
    plan = as_plansys2_reads(popf("--epsilon", epsilon, *files).stdout)
    starts = [float(line.partition(":")[0]) for line in plan.splitlines()]
    assert len({int(1000 * start) for start in starts}) == len(starts) == 3
    assert max(starts) < 0.1 and aspplan.validate(files[0], plan).valid


def test_the_manuals_ament_package_runs_it(tmp_path):
    (text,) = re.findall(r"```shell\n(#!.*?)```", (ROOT / "docs/robots.md").read_text(), re.DOTALL)
    (wrapper := tmp_path / "popf").write_text(text.replace("/path/to/venv/bin", str(SCRIPT.parent)))
    wrapper.chmod(0o755)
    assert aspplan.validate(*FERRY, as_plansys2_reads(popf(*FERRY, script=wrapper).stdout)).valid
