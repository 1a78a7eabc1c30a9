import time
from argparse import Namespace
from math import inf

import numpy as np

from generator.cli.arguments import scenario_options
from generator.cli.pictures import check_distinct
from generator.cli.terminal import print_result, progress, tell
from generator.solvers.interface import Listener
from generator.studies.sweep.run import Summary, run_study
from generator.studies.sweep.study import Study, open_study

_LINE_EVERY_S = 2.0
_LINE_EVERY_SHARE = 0.05  # Of the time so far, so that a long sweep's log stays short.


def run(options: Namespace) -> bool:
    start = time.perf_counter()
    shared = scenario_options(options) | {"model": options.model, "backend": options.backend}
    del shared["others_keys"]  # A sweep is given one --model.
    study = open_study(
        options.scenarios, options.vary, samples=options.samples, seed=options.seed, **shared
    )
    out, plot = options.out, options.plot
    check_distinct([out, plot])
    if plot:
        from generator.studies.sweep import figure

        figure.check_sweep_figure(plot, len(study.variants))
    with progress() as listener:
        display, scheduler, workers = _Display(listener), options.scheduler, options.workers
        summary = run_study(
            study, out, scheduler, workers, display.count, display.announce, gather=bool(plot)
        )
    _tell_warnings(study, summary)
    _print_summary(study, summary, options, time.perf_counter() - start)
    if plot and summary.fastest:
        title = study.example.name if len(options.scenarios) == 1 else ""
        varied = {key: summary.columns[key] for key in study.design.keys}
        figure.write_sweep_figure(plot, title, varied, summary.columns["lap_time_s"])
    return summary.fastest is not None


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


def _tell_warnings(study: Study, summary: Summary) -> None:
    if summary.not_holding:
        tell(f"Warning: {summary.not_holding:,} of the laps fail their check. See check.holds.")
    if summary.warned:
        tell(f"Warning: see the file's warning column, for {summary.warned:,} of the cases.")
    if summary.failure:
        tell(f"The first failure is at {_described(study, summary.failure.case)}:")
        tell(summary.failure.reason)


def _print_summary(study: Study, summary: Summary, options: Namespace, seconds: float) -> None:
    total, solved, best = study.design.count, summary.statuses["solved"], summary.fastest
    fastest = best and _values(study, best.case) | {"lap_time_s": best.lap_time_s}
    counts = {"cases": total, "solved": solved, "failed": total - solved, "kept": summary.kept}
    failed = "".join(
        f", {count:,} {status}" for status, count in summary.statuses.items() if status != "solved"
    )
    lines = [f"{options.out}: {solved:,} of {total:,} cases solved{failed}"]
    if best:
        lines.append(f"Fastest: {best.lap_time_s:.3f} s at {_described(study, best.case)}")
    kept = f"; {summary.kept:,} were in the file already" if summary.kept else ""
    lines.append(f"Ran {total - summary.kept:,} in {seconds:.1f} s{kept}")
    print_result(options, counts | {"fastest": fastest, "time_s": seconds}, lines)
