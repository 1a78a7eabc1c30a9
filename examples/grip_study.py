"""What grip is worth on the L-shaped circuit. Each solve starts from the one before."""

import bindings
import generator

solver = bindings.load(generator.build("l_track"))
lap = None
for mu in (0.70, 0.72, 0.74, 0.76, 0.78, 0.80):
    solver.set("vehicle.mu", mu)
    lap = solver.solve(warm_start=lap)
    if not lap.solved:
        raise SystemExit(f"mu {mu:.2f}: {lap.status}")
    print(f"mu {mu:.2f}: {lap.lap_time_s:.3f} s in {lap.iterations} iterations")
