"""Draw a plan as a timeline of parallel steps."""

from collections import Counter

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from aspplan.plots.figures import COLOURS, Picture, plain

_MOST_ROWS = 60
_LONGEST_LABEL = 60  # characters
_CHART_INCHES = 6.5
_INCHES_PER_CHARACTER = 0.07
_INCHES_PER_ROW = 0.24


def timeline(steps: list[list[str]], cost: float) -> Picture:
    """A chart with a colour for each action schema, and a row for each action.

    A long plan gets a row for each schema instead.
    """
    placed = [(step, action) for step, actions in enumerate(steps, 1) for action in actions]
    schemas = [action[1:-1].split()[0] for _, action in placed]
    if len(placed) <= _MOST_ROWS:
        labels, rows = [action for _, action in placed], list(range(len(placed)))
    else:
        labels, rows = _rows_by_schema(schemas)
    labels = [
        each if len(each) <= _LONGEST_LABEL else f"{each[:_LONGEST_LABEL]}..." for each in labels
    ]
    width = _CHART_INCHES + _INCHES_PER_CHARACTER * max(map(len, labels), default=0)
    picture = Picture(width, 1.4 + _INCHES_PER_ROW * len(labels))
    axes = picture.add_subplot()
    number_of = {name: number for number, name in enumerate(dict.fromkeys(schemas))}
    bars = {
        (row, step): COLOURS[number_of[name] % len(COLOURS)]
        for row, (step, _), name in zip(rows, placed, schemas, strict=True)
    }
    _draw_bars(axes, bars)
    axes.set_yticks(range(len(labels)), list(map(plain, labels)), fontsize=9)
    last = max(len(steps), 1)
    axes.set(xlim=(0.5, last + 0.5), ylim=(max(len(labels), 1) - 0.4, -0.6), xlabel="step")
    axes.set_title(
        f"{_counted(len(placed), 'action')} in {_counted(len(steps), 'step')}, cost {cost}"
    )
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y", alpha=0.2)
    axes.set_axisbelow(True)
    return picture


def _rows_by_schema(schemas: list[str]) -> tuple[list[str], list[int]]:
    """The label of each row, and the row of each action. Rare schemas share the last row."""
    counts = Counter(schemas)
    common = dict(counts.most_common(_MOST_ROWS))
    row_of = {name: row for row, name in enumerate(filter(common.__contains__, counts))}
    labels = [f"{name} ({counts[name]})" for name in row_of]
    if others := len(schemas) - sum(common.values()):
        labels.append(f"others ({others})")
    return labels, [row_of.get(name, len(row_of)) for name in schemas]


def _draw_bars(axes: Axes, bars: dict[tuple[int, int], tuple[float, float, float, float]]) -> None:
    """A bar for each row and step. Its outline keeps it in sight where steps are below a pixel."""
    colours = list(bars.values())
    rows, lefts = [row for row, _ in bars], [step - 0.46 for _, step in bars]
    axes.barh(rows, 0.92, left=lefts, color=colours, edgecolor=colours, linewidth=0.6)


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
