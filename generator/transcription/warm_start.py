"""The policy of warm starts: how a solve starts from a saved trajectory, and when it gives up.

Newton's method alone is quickest from a trajectory that is close. One that is far needs a barrier.
"""

from dataclasses import replace

from generator.transcription.level import Level, Origin

_CLOSE_BARRIER, _CLOSE_PUSH = 5e-7, 1e-7
_FAR_BARRIER = 1e-4


def warm_levels(last: Level) -> tuple[Level, Level]:
    """Of a saved trajectory nothing is known, so a solve tries it as close and then as far.

    `last` is the level that a solve from the guess would run with a low barrier.
    """
    far = replace(last, origin=Origin.SAVED, final=True, max_iterations=200)
    close = replace(far, first_barrier=_CLOSE_BARRIER, last_barrier=0.0, push=_CLOSE_PUSH)
    return replace(close, max_iterations=40), far


def chained_level(first: Level, *, far: bool) -> Level:
    """The only try of a case that follows its neighbour, from the `first` of a schedule's levels.

    It converges as far as a cold solve, so that laps compare. It gives up early, because a cold
    solve, mostly on cheap meshes, costs only about 25 such iterations.
    """
    if far:
        return replace(first, first_barrier=_FAR_BARRIER, push=_FAR_BARRIER, max_iterations=35)
    return replace(first, max_iterations=20)


def next_is_far(iterations: int, *, solved: bool, far: bool) -> bool:
    """From how a chained level went. One that was itself `far` must be quicker to count as close,
    or the two would alternate where only the barrier converges."""
    return not solved or iterations > (10 if far else 15)
