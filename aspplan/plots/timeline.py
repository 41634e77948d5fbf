"""Draw a plan over its steps or over time, with a lane for each object that acts."""

from collections import defaultdict
from itertools import accumulate, compress
from math import ceil

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from aspplan.plots.figures import COLOURS, Picture, plain
from aspplan.plots.lanes import lanes_of
from aspplan.support.display import counted
from aspplan.support.ground_names import words_of

_MOST_ROWS = 100  # of full height; further ones share it
_CHART_INCHES, _WIDEST_INCHES = 6.5, 14
_INCHES_PER_CHARACTER = 0.065
_INCHES_PER_ROW = 0.26
_LEGEND_COLUMNS = 4

Bar = tuple[str, float, float]  # an action, with its start and its end


def timeline(steps: list[list[str]], value: str) -> Picture:
    bars = [
        (action, time - 0.47, time + 0.47) for time, step in enumerate(steps, 1) for action in step
    ]
    title = f"{counted(len(bars), 'action')} in {counted(len(steps), 'step')}, {value}"
    last = max(1, len(steps))
    picture = _chart(bars, title, last, has_equal_bars=True)
    picture.axes[0].set(xlim=(0.5, last + 0.5), xlabel="step")
    picture.axes[0].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return picture


def gantt_chart(bars: list[Bar], title: str) -> Picture:
    """A Gantt chart of bars that are sorted by start. An instantaneous action is a thin line."""
    end = max((end for _, _, end in bars), default=0) or 1
    durations = sorted(end - start for _, start, end in bars if end > start) or [end]
    picture = _chart(bars, title, end / durations[len(durations) // 2], has_equal_bars=False)
    picture.axes[0].set(xlim=(-0.01 * end, 1.01 * end), xlabel="time")
    return picture


def _chart(bars: list[Bar], title: str, columns: float, has_equal_bars: bool) -> Picture:
    """A bar for each action in the colour of its schema, with its words where they fit.

    `columns` says how many bars of a typical length fit side by side.
    """
    actions = [words_of(action) for action, _, _ in bars]
    lanes = lanes_of(actions)
    rows, heights = _rows(lanes, bars)
    schemas = {
        name: index for index, name in enumerate(dict.fromkeys(words[0] for words in actions))
    }
    colours = [COLOURS[schemas[words[0]] % len(COLOURS)] for words in actions]
    texts = [
        plain(" ".join(word for index, word in enumerate(words) if index == 0 or word != lane), 30)
        for words, lane in zip(actions, lanes, strict=True)
    ]
    total = max(1, sum(heights.values()))
    wanted = columns * _INCHES_PER_CHARACTER * (2 + max(map(len, texts), default=0))
    has_texts = (wanted <= _WIDEST_INCHES or not has_equal_bars) and total <= _MOST_ROWS
    inches = max(_CHART_INCHES, min(_WIDEST_INCHES, wanted if has_texts else columns / 6))
    per_time = inches / (max((end for _, _, end in bars), default=0) or 1)
    fit = [
        has_texts
        and (has_equal_bars or (end - start) * per_time >= _INCHES_PER_CHARACTER * len(text))
        for (_, start, end), text in zip(bars, texts, strict=True)
    ]
    keyed = [] if all(fit) or len(schemas) > len(COLOURS) else list(schemas)
    margin = 0.5 + _INCHES_PER_CHARACTER * max((len(plain(lane)) for lane in heights), default=0)
    picture = Picture(
        margin + inches,
        1.2 + _INCHES_PER_ROW * (min(total, _MOST_ROWS) + ceil(len(keyed) / _LEGEND_COLUMNS)),
    )
    axes = picture.add_subplot()
    lefts, widths = [start for _, start, _ in bars], [end - start for _, start, end in bars]
    # The outline keeps a bar in sight that is narrower than a pixel, or else parts two that touch.
    edges = [
        colour if has_equal_bars or width * per_time < 0.05 else "white"
        for colour, width in zip(colours, widths, strict=True)
    ]
    axes.barh(
        rows,
        widths,
        0.84,
        lefts,
        color=colours,
        edgecolor=edges,
        linewidth=0.5 if has_equal_bars else 1,
    )
    for (_, start, end), row, text in compress(zip(bars, rows, texts, strict=True), fit):
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        axes.text((start + end) / 2, row, text, ha="center", va="center", fontsize=7.5, bbox=box)
    _label_lanes(axes, heights, points=9 * min(1, 1.8 * _MOST_ROWS / total))
    axes.set(ylim=(total - 0.5, -0.5), title=title)
    if keys := [Patch(color=COLOURS[schemas[name]], label=plain(name, 24)) for name in keyed]:
        picture.legend(
            handles=keys, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False
        )
    return picture


def _rows(lanes: list[str], bars: list[Bar]) -> tuple[list[int], dict[str, int]]:
    """The row of each action, and the rows of each lane: as many as its actions at one time."""
    free_from, offsets = defaultdict[str, list[float]](list), []
    for lane, (_, start, end) in zip(lanes, bars, strict=True):
        ends = free_from[lane]
        offset = next((row for row, time in enumerate(ends) if time <= start), len(ends))
        if offset == len(ends):
            ends.append(end)
        else:
            ends[offset] = end
        offsets.append(offset)
    heights = {lane: len(free_from[lane]) for lane in sorted(free_from)}
    tops = dict(zip(heights, accumulate(heights.values(), initial=0), strict=False))
    return [tops[lane] + offset for lane, offset in zip(lanes, offsets, strict=True)], heights


def _label_lanes(axes: Axes, heights: dict[str, int], points: float) -> None:
    ends = list(accumulate(heights.values()))
    middles = [end - (height + 1) / 2 for end, height in zip(ends, heights.values(), strict=True)]
    axes.set_yticks(middles, list(map(plain, heights)), fontsize=max(points, 1))
    axes.tick_params(axis="y", length=0)
    for end in ends[:-1]:
        axes.axhline(end - 0.5, color="0.85", linewidth=0.6, zorder=0)
