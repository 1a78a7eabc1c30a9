"""Where a lap leans on the ends of the ranges in which its tyre files hold."""

from collections.abc import Iterator, Mapping

from generator.common.arrays import Array
from generator.vehicles.tyre_keys import AXLES, has_tyre_keys

# By the names of a range's ends: its words, its columns, and the share of an end that is near it.
# A driveline's slip ratio is held back by a force, and so need not reach the end itself.
_RANGES = {
    "FZ": ("load", "load_{}_n", " N", 0.02),
    "ALP": ("slip angle", "slip_angle_{}_rad", " rad", 0.02),
    "KPU": ("slip ratio", "slip_{}", "", 0.1),
}


def range_warnings(settings: Mapping[str, float], lap: Mapping[str, Array]) -> Iterator[str]:
    """One for each range, at the first place found."""
    for prefix in _RANGES if has_tyre_keys(settings) else ():
        if found := next(_leanings(settings, lap, prefix), None):
            yield found


def _leanings(
    settings: Mapping[str, float], lap: Mapping[str, Array], prefix: str
) -> Iterator[str]:
    words, column, unit, near = _RANGES[prefix]
    for axle in AXLES:
        ends = {end: settings[f"vehicle.{axle}_{prefix}{end}"] for end in ("MIN", "MAX")}
        if prefix == "ALP":  # Either tyre of an axle may be the mirrored one.
            widest = min(map(abs, ends.values()))
            ends = {"MIN": -widest, "MAX": widest}
        for place in (f"{axle[0]}l", f"{axle[0]}r", axle):
            if (values := lap.get(column.format(place))) is None:
                continue
            values = values / 2 if place == axle and prefix == "FZ" else values
            for end, row in [("MIN", values.argmin()), ("MAX", values.argmax())]:
                room = (ends[end] - values[row]) * (1 if end == "MAX" else -1)
                if ends[end] and room < near * abs(ends[end]):
                    yield (
                        f"near s = {lap['s_m'][row]:.1f} m the {words} of a {axle} tyre leans on "
                        f"the end of its file's range, {ends[end]:.4g}{unit}, and a real car may "
                        f"be quicker. To go past it, set vehicle.{axle}_{prefix}MIN and "
                        f"vehicle.{axle}_{prefix}MAX."
                    )
