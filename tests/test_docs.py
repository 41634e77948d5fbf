"""The manual's examples run, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import INSTANCES, ROOT

from benchmarks import manual

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These need a benchmark folder, a cluster or the network.
NOT_RUN = re.compile(r"^(make|pip|git|dask) |--scheduler|dask_jobqueue|from lab", re.MULTILINE)


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return "".join(block for block in found if not NOT_RUN.search(block))


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in ("sh", "python") if blocks(page, language)],
    ids=lambda value: getattr(value, "stem", value),
)
def test_examples_run(tmp_path, page, language):
    (tmp_path / "instances").symlink_to(INSTANCES)
    interpreter = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [*interpreter, blocks(page, language)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links():
    links = [
        (page.parent / path if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text())
    ]
    assert len(links) > 100
    assert [target for target, _ in links if not target.exists()] == []
    assert [
        (target, anchor) for target, anchor in links if anchor and anchor not in anchors(target)
    ] == []


def test_the_manual_has_the_tables_that_the_planner_runs():
    page = manual.PAGE.read_text()
    for section, text in manual.sections().items():
        assert f"<!-- {section} -->\n{text}<!-- end {section} -->" in page, "run `make manual`"
