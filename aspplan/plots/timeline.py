"""Draw a plan as a timeline of parallel steps."""

from matplotlib.ticker import MaxNLocator

from aspplan.plots.figures import COLOURS, Picture, plain

_MOST_LABELLED = 80


def timeline(steps: list[list[str]], cost: float) -> Picture:
    """A chart with a row for each action, and a colour for each action schema."""
    plan = [action for step in steps for action in step]
    labelled = len(plan) <= _MOST_LABELLED
    picture = Picture(9, 1.6 + 0.24 * len(plan) if labelled else 8)
    axes = picture.add_subplot()
    placed = [(step, action) for step, actions in enumerate(steps, 1) for action in actions]
    rows_of: dict[str, list[int]] = {}
    for row, (_, action) in enumerate(placed):
        rows_of.setdefault(action[1:-1].split()[0], []).append(row)
    bars = [
        axes.barh(
            rows,
            0.92,
            left=[placed[row][0] - 0.46 for row in rows],
            color=COLOURS[at % len(COLOURS)],
        )
        for at, rows in enumerate(rows_of.values())
    ]
    if labelled:
        axes.set_yticks(range(len(plan)), [plain(action) for action in plan], fontsize=9)
    else:
        axes.set_ylabel("action")
    if 0 < len(bars) <= len(COLOURS):
        axes.legend(bars, list(map(plain, rows_of)), loc="upper right", fontsize=9)
    axes.set(xlim=(0.5, max(len(steps), 1) + 0.5), ylim=(len(plan) - 0.4, -0.6), xlabel="step")
    axes.set_title(f"{len(plan)} actions in {len(steps)} steps, cost {cost}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(axis="y", alpha=0.2)
    axes.set_axisbelow(True)
    return picture
