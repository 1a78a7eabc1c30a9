import time
from argparse import Namespace
from math import inf

import numpy as np

from generator.cli.pictures import check_distinct
from generator.cli.terminal import print_json, printable, progress, tell
from generator.scenarios.options import changes_of
from generator.solvers import solving
from generator.solvers.interface import Listener
from generator.studies.sweep.run import Means, Tally
from generator.studies.sweep.run import run as run_study
from generator.studies.sweep.study import Study, open_study

_LINE_EVERY_S = 2.0
_LINE_EVERY_SHARE = 0.05  # Of the time so far, so that a long sweep's log stays short.


def run(options: Namespace) -> bool:
    start = time.perf_counter()
    study = _study(options)
    design = study.design
    check_distinct([options.out, options.plot])
    if options.plot:
        from generator.studies.sweep.figure import check_sweep_figure

        check_sweep_figure(options.plot, len(study.families))
    means = Means(options.backend, options.scheduler, options.workers)
    with progress() as listener:
        display = _Display(listener)
        tally, columns = run_study(
            study, options.out, means, display.announce, display.count, gather=bool(options.plot)
        )
    _tell_troubles(study, tally)
    _print_summary(study, tally, options, time.perf_counter() - start)
    if options.plot and tally.fastest:
        from generator.studies.sweep.figure import write_sweep_figure

        title = study.example.name if len(options.scenarios) == 1 else ""
        varied = {key: columns[key] for key in design.keys}
        write_sweep_figure(options.plot, title, varied, columns["lap_time_s"])
    return tally.fastest is not None


def _study(options: Namespace) -> Study:
    solving.check_backend(options.backend, options.linear_solver)
    changes = changes_of(
        model=options.model,
        surface=options.surface,
        intervals=options.intervals,
        degree=options.degree,
        linear_solver=options.linear_solver,
        threads=options.threads,
        settings=dict(options.set),
    )
    return open_study(
        options.scenarios,
        options.vary,
        options.vehicle,
        changes,
        samples=options.samples,
        seed=options.seed,
        refine=options.refine,
    )


class _Display:
    """A terminal's one live line, or else a line every so often."""

    def __init__(self, listener: Listener | None) -> None:
        self._listener = listener
        self._start, self._due, self._last = time.monotonic(), -inf, ""

    def announce(self, text: str) -> None:
        if self._listener:
            self._listener.activity(text)
        elif text != self._last:
            tell(text)
        self._last = text

    def count(self, done: int, total: int, left_s: float | None) -> None:
        now = time.monotonic()
        if self._listener or now >= self._due or done == total:
            left = f", about {_duration(left_s)} left" if left_s else ""
            self.announce(f"{done:,} of {total:,} cases{left}")
            self._due = now + max(_LINE_EVERY_S, _LINE_EVERY_SHARE * (now - self._start))


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _values(study: Study, case: int) -> dict[str, object]:
    return {key: np.asarray(value).item() for key, value in study.design.labels(case).items()}


def _described(study: Study, case: int) -> str:
    values = _values(study, case).items()
    return ", ".join(f"{k}={v:g}" if isinstance(v, float) else f"{k}={v}" for k, v in values)


def _tell_troubles(study: Study, tally: Tally) -> None:
    if tally.not_holding:
        tell(f"Warning: {tally.not_holding:,} of the laps fail their check. See check.holds.")
    if tally.warned:
        tell(f"Warning: see the file's warning column, for {tally.warned:,} of the cases.")
    if tally.failure:
        tell(f"The first failure is at {_described(study, tally.failure.case)}:")
        tell(tally.failure.reason)


def _print_summary(study: Study, tally: Tally, options: Namespace, seconds: float) -> None:
    total, solved, best = study.design.count, tally.statuses["solved"], tally.fastest
    if options.json:
        fastest = best and _values(study, best.case) | {"lap_time_s": best.lap_time_s}
        counts = {"cases": total, "solved": solved, "failed": total - solved, "kept": tally.kept}
        print_json(counts | {"fastest": fastest, "time_s": seconds})
        return
    failed = "".join(
        f", {count:,} {status}" for status, count in tally.statuses.items() if status != "solved"
    )
    print(printable(f"{options.out}: {solved:,} of {total:,} cases solved{failed}"))
    if best:
        print(printable(f"Fastest: {best.lap_time_s:.3f} s at {_described(study, best.case)}"))
    kept = f"; {tally.kept:,} were in the file already" if tally.kept else ""
    print(f"Ran {total - tally.kept:,} in {seconds:.1f} s{kept}")
