"""A compiled model predictive controller, as a Python object."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bindings.library import Library
from bindings.solution import Refusal, Solution
from bindings.vehicle import Named, Vehicle

METHODS = ("rti", "ipopt")
PATH_COLUMNS = ("s_m", "offset_m", "speed_mps")
_MOST_STEPS = 2000


@dataclass(frozen=True)
class StepTimings:
    """Seconds before the state was needed and after it, and the QP's or IPOPT's iterations."""

    prepare_s: float
    feedback_s: float
    iterations: int


@dataclass(frozen=True)
class StepResult:
    """`health` is "ok", "sliding", or "off_model", which is a `model_error` above 1.

    After the sideslip come three figures that have been learnt: a delay on top of `mpc.delay`, and
    factors on the axles' cornering stiffnesses. `avoidance` is "clear", "passing", "following",
    "stopping" or "collision".
    """

    outcome: str
    health: str
    model_error: float
    sideslip_rad: float
    learnt_delay_s: float
    front_stiffness: float
    rear_stiffness: float
    avoidance: str


class Controller(Vehicle):
    """Made by `bindings.load_controller`. The library's header documents each call."""

    def __init__(self, library: Library, method: str) -> None:
        super().__init__(library, "controller", [_MOST_STEPS], [library.number("method", method)])

        def destroy(controller: Any, _kept_until_then: object = self._memory) -> None:
            library.function("destroy")(controller)

        self._handle = library.ffi.gc(self._handle, destroy)
        self.method = method
        if note := self._message():
            warnings.warn(note, RuntimeWarning, stacklevel=3)

    def set_reference(self, reference: Mapping[str, ArrayLike] | Solution) -> None:
        """Follows whole states if it has them all, and else s_m, offset_m and speed_mps.

        A replan that needs more than `mpc.grip_share` of the car's grip is slowed to that.
        """
        if isinstance(reference, Solution) and not reference.solved:
            raise Refusal(f"The reference has no lap: its status is {reference.status}.")
        columns = reference.columns if isinstance(reference, Solution) else reference
        names = self.states if all(name in columns for name in self.states) else PATH_COLUMNS
        for name in (name for name in names if name not in columns):
            raise Refusal(f"The reference lacks {name}. Give {', '.join(PATH_COLUMNS)}.")
        arrays = [np.asarray(columns[name], np.float64) for name in names]
        if isinstance(reference, Solution) and reference.mu:
            if names is PATH_COLUMNS:  # Its table has no room for the friction.
                allowed = self.get("mpc.grip_share") * self.get("vehicle.mu")
                arrays[-1] = arrays[-1] * min(allowed / reference.mu, 1) ** 0.5
            else:
                arrays.append(np.array(reference.mu))
        table = np.ascontiguousarray(np.column_stack(np.broadcast_arrays(*arrays)))
        self._call("set_reference", self._doubles(table), *table.shape)
        self._reference = table  # The library borrows it.

    def reference(self, s_m: float) -> NDArray[np.float64]:
        """The state that the reference asks for at a station."""
        return self._take("reference", len(self.states), s_m)

    def set_obstacles(self, rows: ArrayLike) -> None:
        """Rows of x_m, y_m, z_m, yaw_rad, length_m, width_m and speed_mps replace the last."""
        self._set_obstacles(rows)

    def set_corridor(self, s_m: ArrayLike, offset_min: ArrayLike, offset_max: ArrayLike) -> None:
        """Narrows the road to these edges over those stations. Empty arrays restore it."""
        arrays = [np.array(each, np.float64) for each in (s_m, offset_min, offset_max)]
        if {each.shape for each in arrays} != {(arrays[0].size,)}:
            raise Refusal("Give s_m, offset_min and offset_max as three arrays of one length.")
        self._call("set_corridor", *map(self._doubles, arrays), arrays[0].size)
        self._corridor = arrays  # The library borrows them.

    def set_state(self, state: Named) -> None:
        """In the order of `states`, or by name. The inputs at its end may be left out."""
        names = list(self.states)
        if isinstance(state, Mapping) and not any(name in state for name in self.inputs):
            names = names[: -len(self.inputs)]
        self._call("set_state", *self._array(state, names))

    def prepare(self) -> None:
        self._call("prepare")

    def step(self) -> str:
        """Returns "ok", "outside", "cut_short", "bad_state", "failed" or "collision".

        Each leaves an input.
        """
        return self._word("outcome", "step")

    def result(self) -> StepResult:
        """Of the last step."""
        result, word = self._library.new("step_result *"), self._library.word
        self._call("result", result)
        figures: dict[str, Any] = {
            each.name: getattr(result, each.name) for each in fields(StepResult)
        }
        for name in ("outcome", "health", "avoidance"):
            figures[name] = word(name, figures[name])
        return StepResult(**figures)

    def input(self) -> NDArray[np.float64]:
        return self._take("input", len(self.inputs))

    def plan(self) -> dict[str, NDArray[np.float64]]:
        rows = self._ffi.new("size_t *")
        self._call("plan", self._ffi.NULL, 0, rows)
        table = np.empty((rows[0], len(self.columns)))
        self._call("plan", self._doubles(table), table.size, rows)
        return dict(zip(self.columns, table.T, strict=True))

    def shift(self) -> None:
        self._call("shift")

    def stop(self) -> None:
        """Until `resume`, the steps bring the car to rest on the road and hold it there."""
        self._call("stop")

    def resume(self) -> None:
        self._call("resume")

    def reset(self) -> None:
        self._call("reset")

    def timings(self) -> StepTimings:
        timings = self._library.new("timings *")
        self._call("read_timings", timings)
        return StepTimings(timings.prepare_s, timings.feedback_s, timings.iterations)

    def to_road(self, position: ArrayLike, orientation: ArrayLike) -> tuple[float, float, float]:
        """From x, y, z and a quaternion w, x, y, z to the station, the offset and the heading."""
        parts = [np.asarray(part, np.float64).tolist() for part in (position, orientation)]
        if [np.shape(part) for part in parts] != [(3,), (4,)]:
            raise Refusal("Give a position of 3 numbers and a quaternion of 4.")
        road = self._library.new("road_pose *")
        self._call("to_road", self._library.new("world_pose *", parts), road)
        return road.s_m, road.offset_m, road.heading_rad

    def to_world(
        self, s_m: float, offset_m: float, heading_rad: float
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        road = self._library.new("road_pose *", [s_m, offset_m, heading_rad])
        world = self._library.new("world_pose *")
        self._call("to_world", road, world)
        return np.array(list(world.position)), np.array(list(world.orientation))
