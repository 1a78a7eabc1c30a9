"""The paper's point in closed loop. Two bicycle controllers drive one two-track car, with the same
margin of grip. The one that takes the road to be flat slides off it."""

from pathlib import Path

import generator

for model in ("planar", "kinematic"):
    lap = generator.mpc(Path(__file__).with_name("off_camber.toml"), model=model, plant="two_track")
    print(
        f"{model}: {lap.status} at s = {lap['s_m'][-1]:.0f} m, {lap.max_track_excess_m:.2f} m off"
    )
