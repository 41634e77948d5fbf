"""Tables and cactus plots of several planners on the same tasks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from statistics import geometric_mean

from aspplan.batch.comparison import Results
from aspplan.batch.jobs import Record
from aspplan.plots.figures import Picture
from benchmarks import harness
from benchmarks.contenders import LAMA, PROVEN
from benchmarks.harness import is_solved


def seconds_of(record: Record) -> float:
    return float(record["stats"]["seconds"]["total"])


def actions_of(record: Record) -> float:
    return len(record["plan"])


def _cost(record: Record) -> float:
    return float(record["cost"])


@dataclass(frozen=True)
class Comparison:
    """The records of the planners that share a goal, on one list of tasks."""

    goal: str
    results: Results

    @property
    def task_count(self) -> int:
        return len(next(iter(self.results.values())))

    def times(self, label: str) -> list[float]:
        """The seconds of each task on which a planner met the goal."""
        solved = filter(is_solved, self.results[label])
        return sorted(
            seconds_of(record) for record in solved if record["optimal"] or self.goal not in PROVEN
        )

    def both_solved(self, label: str, peer: str) -> list[tuple[Record, Record]]:
        pairs = zip(self.results[label], self.results[peer], strict=True)
        return [pair for pair in pairs if all(map(is_solved, pair))]

    def ratio(self, label: str, peer: str, measure: Callable[[Record], float]) -> str:
        """The geometric mean over the tasks that both solve, but for those that measure 0."""
        ratios = [
            measure(record) / measure(peer_record)
            for record, peer_record in self.both_solved(label, peer)
            if measure(record) and measure(peer_record)
        ]
        return f"{geometric_mean(ratios):.2f}" if ratios else "-"

    def costs_beside(self, label: str, peer: str) -> str:
        """A sentence on whose plans are cheaper."""
        gaps = [
            _cost(record) - _cost(peer_record)
            for record, peer_record in self.both_solved(label, peer)
        ]
        return (
            f"On the {len(gaps)} tasks that both solve, `{label}` has the cheaper plan on "
            f"{sum(gap < 0 for gap in gaps)} and the dearer one on {sum(gap > 0 for gap in gaps)}. "
            f"Its plans cost {self.ratio(label, peer, _cost)} times those of {peer}.\n"
        )

    def metrics_beside(self, label: str, peer: str) -> str:
        """A sentence on whose schedules are better. Within a hundredth, only their gaps differ."""
        ratios = [
            record["metric"] / peer_record["metric"]
            for record, peer_record in self.both_solved(label, peer)
        ]
        return (
            f"On the {len(ratios)} tasks that both solve, `{label}` has the better metric on "
            f"{sum(ratio < 0.99 for ratio in ratios)} and the worse one on "
            f"{sum(ratio > 1.01 for ratio in ratios)}. Its values are "
            f"{self.ratio(label, peer, itemgetter('metric'))} times those of {peer}.\n"
        )

    def table(self, title: str) -> str:
        measures = {"Time": seconds_of, "Cost": _cost} if LAMA in self.results else {}
        header = (
            title,
            f"Solved of {self.task_count}",
            *(f"{name} / lama-first" for name in measures),
            "Errors",
        )
        rows = [
            (
                f"`{label}`" if " -" in label else label,
                len(self.times(label)),
                *(self.ratio(label, LAMA, measure) for measure in measures.values()),
                sum(record["status"] == "error" for record in records),
            )
            for label, records in self.results.items()
        ]
        return harness.markdown_table(header, rows)


def draw_cactus(comparisons: Mapping[str, Comparison], seconds: int, path: Path) -> None:
    picture = Picture(5.5 * len(comparisons), 4)
    panels = picture.subplots(1, len(comparisons), squeeze=False)[0]
    for axes, (title, comparison) in zip(panels, comparisons.items(), strict=True):
        for label in comparison.results:
            taken = comparison.times(label)
            counts = [*range(1, len(taken) + 1), len(taken)]
            axes.step([*taken, seconds], counts, where="post", label=label)
        axes.set(title=title, xscale="log", xlim=(0.02, seconds), ylim=(0, comparison.task_count))
        axes.set(xlabel="seconds", ylabel="tasks solved")
        axes.grid(alpha=0.3)
        axes.legend(loc="best", fontsize=8)
    path.write_bytes(picture.as_bytes("png"))
