"""A Gantt chart in plain HTML, which a notebook shows without matplotlib."""

from collections.abc import Sequence
from html import escape

from aspplan.plots.lanes import lanes_of
from aspplan.support.ground_names import words_of

_TRACK = "position:relative;width:28em;height:1em"
_BAR = "position:absolute;height:100%;min-width:2px;background:#4477aa"


def html_gantt(title: str, bars: Sequence[tuple[str, str, float, float]]) -> str:
    """A row for each action, with its text, start and end, grouped by the object that acts."""
    lanes = lanes_of([words_of(action) for action, *_ in bars])
    percent = 100 / (max((end for *_, end in bars), default=0) or 1)
    rows, last_lane = [], None
    for lane, (_, text, start, end) in sorted(
        zip(lanes, bars, strict=True), key=lambda row: row[0]
    ):
        place = f"left:{start * percent:.2f}%;width:{(end - start) * percent:.2f}%"
        heading = "" if lane == last_lane else escape(lane)
        rows.append(
            f"<tr><th>{heading}</th>"
            f'<td><div style="{_TRACK}"><div style="{_BAR};{place}"></div></div></td>'
            f'<td style="text-align:left">{escape(text)}</td></tr>'
        )
        last_lane = lane
    return (
        f'<table><caption style="text-align:left">{escape(title)}</caption>{"".join(rows)}</table>'
    )
