"""Draw a plan as a timeline of parallel steps, with a lane for each object that acts."""

from collections import Counter
from itertools import accumulate
from math import ceil

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from aspplan.plots.figures import COLOURS, Picture, plain
from aspplan.plots.lanes import lanes_of
from aspplan.support.display import counted

_MOST_ROWS = 100  # of full height; further ones share it
_CHART_INCHES, _WIDEST_INCHES = 6.5, 14
_INCHES_PER_CHARACTER = 0.065
_INCHES_PER_ROW = 0.26
_LEGEND_COLUMNS = 4


def timeline(steps: list[list[str]], value: str) -> Picture:
    """A bar for each action in the colour of its schema, with its words where they fit."""
    times = [time for time, step in enumerate(steps, 1) for _ in step]
    actions = [action[1:-1].split() for step in steps for action in step]
    lanes = lanes_of(actions)
    rows, heights = _rows(lanes, times)
    schemas = {name: at for at, name in enumerate(dict.fromkeys(each[0] for each in actions))}
    colours = [COLOURS[schemas[each[0]] % len(COLOURS)] for each in actions]
    texts = [
        plain(" ".join(word for at, word in enumerate(words) if not at or word != lane), 30)
        for words, lane in zip(actions, lanes, strict=True)
    ]
    total, last = max(1, sum(heights.values())), max(1, len(steps))
    wanted = last * _INCHES_PER_CHARACTER * (2 + max(map(len, texts), default=0))
    has_texts = wanted <= _WIDEST_INCHES and total <= _MOST_ROWS
    keyed = [] if has_texts or len(schemas) > len(COLOURS) else list(schemas)
    margin = 0.5 + _INCHES_PER_CHARACTER * max((len(plain(each)) for each in heights), default=0)
    picture = Picture(
        margin + max(_CHART_INCHES, wanted if has_texts else min(_WIDEST_INCHES, last / 6)),
        1.2 + _INCHES_PER_ROW * (min(total, _MOST_ROWS) + ceil(len(keyed) / _LEGEND_COLUMNS)),
    )
    axes = picture.add_subplot()
    # The outline keeps a bar in sight where a step is narrower than a pixel.
    lefts = [time - 0.47 for time in times]
    axes.barh(rows, 0.94, 0.84, lefts, color=colours, edgecolor=colours, linewidth=0.5)
    for time, row, text in zip(times, rows, texts, strict=True) if has_texts else ():
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        axes.text(time, row, text, ha="center", va="center", fontsize=7.5, bbox=box)
    _label_lanes(axes, heights, points=9 * min(1, 1.8 * _MOST_ROWS / total))
    axes.set(xlim=(0.5, last + 0.5), ylim=(total - 0.5, -0.5), xlabel="step")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_title(f"{counted(len(actions), 'action')} in {counted(len(steps), 'step')}, {value}")
    if keys := [Patch(color=COLOURS[schemas[name]], label=plain(name, 24)) for name in keyed]:
        picture.legend(
            handles=keys, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False
        )
    return picture


def _rows(lanes: list[str], times: list[int]) -> tuple[list[int], dict[str, int]]:
    """The row of each action, and the rows of each lane: as many as its actions in one step."""
    busy, heights, offsets = Counter[tuple[str, int]](), dict.fromkeys(sorted(lanes), 0), []
    for lane, time in zip(lanes, times, strict=True):
        offsets.append(busy[lane, time])
        busy[lane, time] += 1
        heights[lane] = max(heights[lane], busy[lane, time])
    tops = dict(zip(heights, accumulate(heights.values(), initial=0), strict=False))
    return [tops[lane] + offset for lane, offset in zip(lanes, offsets, strict=True)], heights


def _label_lanes(axes: Axes, heights: dict[str, int], points: float) -> None:
    ends = list(accumulate(heights.values()))
    middles = [end - (height + 1) / 2 for end, height in zip(ends, heights.values(), strict=True)]
    axes.set_yticks(middles, list(map(plain, heights)), fontsize=max(points, 1))
    axes.tick_params(axis="y", length=0)
    for end in ends[:-1]:
        axes.axhline(end - 0.5, color="0.85", linewidth=0.6, zorder=0)
