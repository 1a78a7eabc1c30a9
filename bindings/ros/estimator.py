"""Makes a controller's state of a measurement, and takes what that lacks from earlier plans."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bindings.controller import Controller
from bindings.ros.exchange import Measurement
from bindings.ros.options import ControllerOptions

Plan = dict[str, NDArray[np.float64]]

_LATERAL_ACCEL = "lateral_accel_mps2"
_KEPT_PLANS = 128  # More than the periods of the longest delay.
_SMOOTHING_S = 0.1  # Of the poses' noise, in the lateral speed.


class Estimator:
    def __init__(self, controller: Controller, options: ControllerOptions) -> None:
        self._controller, self._options = controller, options
        self._expected: deque[tuple[float, dict[str, float]]] = deque(maxlen=_KEPT_PLANS)
        self._last: Measurement | None = None  # With the lateral speed as estimated.

    def expect(self, plan: Plan, start_s: float) -> None:
        period, lateral = plan["t_s"][1], plan["v_lat_mps"]
        turning = plan["v_long_mps"][:2] @ plan["yaw_rate_radps"][:2] / 2
        expected = {name: plan[name][1] for name in self._controller.states}
        expected[_LATERAL_ACCEL] = turning + (lateral[1] - lateral[0]) / period
        self._expected.append((start_s + period, expected))

    def reset(self) -> None:
        self._expected.clear()
        self._last = None

    def state(self, measured: Measurement) -> dict[str, float]:
        """Without the inputs, which the controller knows. It also has every kind of speed."""
        controller, centre = self._controller, measured.moved_ahead(self._options.centre_ahead)
        pose = controller.to_road(centre.position, centre.orientation)
        state = self._guess(centre.time_s, pose[0])
        if self._options.lateral_speed == "estimated":
            centre = self._with_lateral_speed(centre, state[_LATERAL_ACCEL])
        state["v_lat_mps"] = centre.lateral_mps
        forward = centre.forward_mps
        state |= dict(zip(("s_m", "offset_m", "heading_rad"), pose, strict=True))
        state |= {"v_long_mps": forward, "yaw_rate_radps": centre.yaw_rate_radps}
        state["speed_mps"] = math.copysign(math.hypot(forward, state["v_lat_mps"]), forward)
        return {name: value for name, value in state.items() if name not in controller.inputs}

    def _with_lateral_speed(self, centre: Measurement, accel_mps2: float) -> Measurement:
        """A late estimate makes the car weave. So the yaw rate and the planned lateral acceleration
        carry it forward, and the way between two poses only corrects it."""
        last, lateral = self._last, 0.0
        if last and last.time_s == centre.time_s:
            return last
        if last and 0 < (passed := centre.time_s - last.time_s) < self._options.timeout:
            turning = centre.forward_mps * (centre.yaw_rate_radps + last.yaw_rate_radps) / 2
            lateral = last.lateral_mps + passed * (accel_mps2 - turning)
            ahead, aside = (centre.axes + last.axes) @ np.subtract(centre.position, last.position)
            if abs(aside) < ahead:  # Or the pose has jumped, or the car stands.
                missed = centre.forward_mps * aside / ahead - (lateral + last.lateral_mps) / 2
                lateral += min(passed / _SMOOTHING_S, 1) * missed
        most = abs(centre.forward_mps)
        self._last = replace(centre, lateral_mps=max(-most, min(lateral, most)))
        return self._last

    def _guess(self, time_s: float, s_m: float) -> dict[str, float]:
        if self._expected:
            return dict(min(self._expected, key=lambda each: abs(each[0] - time_s))[1])
        reference = zip(self._controller.states, self._controller.reference(s_m), strict=True)
        return dict(reference) | {_LATERAL_ACCEL: 0.0}
