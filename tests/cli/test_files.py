"""Where the commands read and write: stale plans, links, pipes, devices and `-`."""

import json
import os
import subprocess

import pytest
from helpers import COMMAND, COURIER, FERRY, run, task, towers, write

import aspplan

PLAN = str(aspplan.Planner(*FERRY).solve().plan)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_no_plan_of_an_earlier_run_remains(tmp_path):
    (stuck,) = write(tmp_path, stuck=task("", "(p)"))
    plan_file = tmp_path / "out"
    (tmp_path / "out.2026").write_text("my notes")
    run("solve", *COURIER, "--plans", 3, "--plan-file", plan_file)
    assert names_in(tmp_path) == ["out", "out.2", "out.2026", "out.3", "stuck.pddl"]
    aspplan.Planner(*COURIER).solve(plans=2, plan_file=plan_file)
    assert names_in(tmp_path) == ["out", "out.2", "out.2026", "stuck.pddl"]
    assert run("solve", "-", "--plan-file", plan_file, input="(define").returncode == 31
    assert names_in(tmp_path) == ["out", "out.2", "out.2026", "stuck.pddl"]
    assert run("solve", stuck, "--plan-file", plan_file).returncode == 11
    assert names_in(tmp_path) == ["out.2026", "stuck.pddl"]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_is_written_through(tmp_path, link):
    target, path = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    link(target, path)
    run("solve", *FERRY, "--plan-file", path)
    assert (target.read_text(), path.samefile(target)) == (PLAN, True)
    run("solve", *FERRY, "--max-steps", 1, "--plan-file", path)
    assert (target.read_text(), path.samefile(target)) == ("", True)


@pytest.mark.parametrize(("flags", "count"), [("--mode cost --plans 2", 2), ("--max-steps 1", 0)])
def test_a_pipe_gets_the_final_plans_once(tmp_path, flags, count):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = subprocess.Popen(["cat", pipe], stdout=subprocess.PIPE, text=True)
    done = run("solve", *COURIER, *flags.split(), "--plan-file", pipe)
    remark = "; these 2 plans are proven to be the cheapest\n"
    assert reader.communicate(timeout=30)[0] == done.stdout.removeprefix(remark)
    assert (done.stdout.count("; cost"), names_in(tmp_path)) == (count, ["pipe"])


def test_standard_output_that_is_a_file_is_neither_replaced_nor_cut(tmp_path):
    (log := tmp_path / "log").write_text("; earlier\n")
    with log.open("a") as file:
        command = [*COMMAND, "solve", *FERRY, "--plan-file", "/dev/stdout"]
        subprocess.run(command, stdout=file, check=True)
    assert log.read_text() == "; earlier\n" + PLAN * 2


@pytest.mark.parametrize("command", ["solve --plan-file", "export --output", "mutex --output"])
@pytest.mark.parametrize("path", ["missing/out.lp", "folder.lp"])
def test_an_unwritable_path_is_noticed_before_the_work(tmp_path, command, path):
    (tmp_path / "folder.lp").mkdir()
    name, flag = command.split()
    done = run(name, *write(tmp_path, task=towers(24)), flag, tmp_path / path, "-v")
    assert (done.returncode, done.stdout) == (31, "")
    assert "cannot write" in done.stderr and "reading" not in done.stderr


def test_a_full_disk_does_not_lose_the_plan():
    done = run("solve", *FERRY, "--plan-file", "/dev/full")
    assert (done.returncode, done.stdout) == (31, PLAN)
    assert "cannot write" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(("name", "flags"), [("out", []), ("out.2", ["--plans", 2])])
def test_an_input_is_never_overwritten(tmp_path, name, flags):
    (path := tmp_path / name).write_text(towers(2))
    assert run("solve", path, "--plan-file", tmp_path / "out", *flags).returncode == 36
    assert path.read_text() == towers(2)


def test_a_dash_is_standard_input_or_output(tmp_path):
    def printed(*arguments, given=""):
        done = run(*arguments, input=given, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    assert printed("solve", FERRY[0], "-", "--plan-file", "-", given=FERRY[1].read_text()) == PLAN
    assert "; step 6" in printed("solve", *FERRY, "--constraints", "-", given=":- last(5).")
    assert printed("validate", *FERRY, "-", given=PLAN).startswith("Plan valid")
    assert printed("export", *FERRY, "--output", "-") == printed("export", *FERRY)
    graph = printed("mutex", *FERRY, "--output", "-", "--format", "col")
    assert len(json.loads(printed("cover", "-", "--output", "-", given=graph))["vertices"]) == 8
    for given in (towers(2), f"{FERRY[1]}\n", f"problem\n{FERRY[1]}\n"):
        assert json.loads(printed("batch", "-", "--output", "-", given=given))["status"] == "solved"
    assert names_in(tmp_path) == []
    assert run("validate", FERRY[0], "-", "-", input="").returncode == 36
