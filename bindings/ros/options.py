"""The nodes' own settings. The others are the library's keys."""

from dataclasses import dataclass, field
from typing import Any


def _option(default: object, meaning: str, **rules: object) -> Any:
    """Rules are `within` a range, one of `choices`, and `fixed` once the node has started."""
    return field(default=default, metadata={"meaning": meaning, **rules})


@dataclass
class Options:
    command: str = _option(
        "ackermann", "The kind of command", choices=("ackermann", "twist"), fixed=True
    )
    frame: str = _option("map", "The name of the track's frame", fixed=True)
    base_frame: str = _option("base_link", "The name of the car's frame", fixed=True)
    centre_ahead: float = _option(
        0.0,
        "Metres from the odometry's child frame forward to the centre of mass",
        within=(-20, 20),
    )


@dataclass
class ControllerOptions(Options):
    enabled: bool = _option(True, "If false, the car is brought to rest and held there")
    timeout: float = _option(0.25, "Seconds after which odometry is stale", within=(0.001, 10))
    speed_lead: float = _option(
        0.2, "Time constant of the car's speed loop, in seconds", within=(0.001, 10)
    )
    lateral_speed: str = _option(
        "measured", "Where the lateral speed comes from", choices=("measured", "estimated")
    )
    stop_when_sliding: bool = _option(True, "Whether a slide past recovery clears `enabled`")
    replan: bool = _option(False, "Whether a planner keeps the reference up to date", fixed=True)
    shutdown_time: float = _option(
        3.0, "Most seconds for which a node that is told to end goes on steering", within=(0, 3600)
    )


@dataclass
class SimulatorOptions(Options):
    speed_lag: float = _option(
        0.2, "Time constant of the car's own speed loop, in seconds", within=(0.001, 10)
    )
    lock_step: bool = _option(
        False, "Whether to publish /clock, and wait for each command", fixed=True
    )
