"""The supervisor's side of a team of workers: what each is asked, and one account of them all."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

from aspplan.pipeline.requests import AnyRequest, Request
from aspplan.result import Result
from aspplan.solving.monitor import Progress
from aspplan.solving.team import News, Seat

_MOST_WORKERS = 8  # each grounds the task anew, and further ones would only repeat the engines


def requests_for(request: AnyRequest) -> list[AnyRequest]:
    """A request for each worker of a team.

    Where clingo does most of the work, there is one worker, and clingo gets the threads.
    """
    if not isinstance(request, Request):
        return [request]
    options = request.options
    if options.threads == 1 or options.needs_clingo or options.constraints or options.plans > 1:
        return [request]
    count = min(options.threads, _MOST_WORKERS)
    seeds = [options.seed, *((options.seed or 0) ^ number for number in range(1, count))]
    return [
        replace(
            request,
            options=replace(options, threads=options.threads // count, seed=seed),
            megabytes=request.megabytes / count,
            seat=Seat(number, count),
        )
        for number, seed in enumerate(seeds)
    ]


class Teamwork:
    """The best plan and bound of all workers, and the last progress of each."""

    def __init__(self, count: int) -> None:
        self.present = list(range(count))  # the workers that are still running
        self._progress: dict[int, Progress] = {}
        self._news = News()
        self._told: dict[int, object] = {}  # the best plan that each worker has
        self._planner: int | None = None  # the worker whose plan is shown
        self._prover = 0

    def exchange(self, worker: int, news: News) -> tuple[News, Seat]:
        """Take in the news of a worker, and give it that of the others."""
        known = self._news
        if news.best and not (known.best and known.best.value <= news.best.value):
            known, self._told[worker] = known._replace(best=news.best), news.best
        if news.bound > known.bound:
            known, self._prover = known._replace(bound=news.bound, prover=news.prover), worker
        is_told = self._told.get(worker) is known.best
        self._news, self._told[worker] = known, known.best
        number = self.present.index(worker) if worker in self.present else 0
        seat = Seat(number, max(1, len(self.present)))
        return known._replace(best=None) if is_told else known, seat

    def progress(self, worker: int, progress: Progress) -> Progress:
        """The progress of the whole run, after that of one worker."""
        self._progress[worker] = progress
        if progress.result.plans and (
            self._planner is None or (self._has_best(worker) and not self._has_best(self._planner))
        ):
            self._planner = worker
        drafters = (number for number, report in self._progress.items() if report.draft)
        first = min(self._progress.keys() & self.present, default=worker)
        shown = self._progress[next(drafters, first) if self._planner is None else self._planner]
        result = self._with_all_counts(shown.result)
        if self._news.bound > -math.inf and (other := self._progress.get(self._prover)):
            bounds = other.result.lower_bound, other.result.upper_bound
            if bounds != (None, None) and not result.optimal:
                result = replace(result, lower_bound=bounds[0], upper_bound=bounds[1])
        return replace(shown, result=result)

    def _has_best(self, worker: int) -> bool:
        best = self._news.best
        return best is not None and self._progress[worker].result.plan == best.plan

    def result(self, worker: int, result: Result) -> Result:
        """The answer of a worker, with any better plan that it has not heard of."""
        self._progress[worker] = Progress(result=result)
        is_behind = self._told.get(worker) is not self._news.best and not result.optimal
        if is_behind and self._planner is not None:
            plans = self._progress[self._planner].result.plans
            result = replace(result, status="solved", plans=plans) if plans else result
        return self._with_all_counts(result)

    def _with_all_counts(self, result: Result) -> Result:
        """The result with the counts of all workers added up, and all their horizons."""
        if len(self._progress) < 2:
            return result
        all_stats = [progress.result.stats for progress in self._progress.values()]
        stats = result.stats | {key: _added_up(all_stats, key) for key in ("searches", "engines")}
        horizons: dict[int, dict[str, Any]] = {}
        for worker_stats in all_stats:
            for attempt in worker_stats.get("horizons", ()):
                if attempt["satisfiable"] is not None or attempt["horizon"] not in horizons:
                    horizons[attempt["horizon"]] = attempt
        if horizons:
            stats["horizons"] = [horizons[horizon] for horizon in sorted(horizons)]
        return replace(result, stats=stats)


def _added_up(all_stats: list[dict[str, Any]], key: str) -> dict[str, dict[str, int]]:
    """The sums over the workers of figures that are kept by name, such as `stats["engines"]`."""
    sums = defaultdict[str, Counter[str]](Counter)
    for stats in all_stats:
        for name, figures in stats.get(key, {}).items():
            sums[name].update(figures)
    return {name: dict(figures) for name, figures in sums.items()}
