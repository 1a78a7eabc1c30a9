control_sources = files(
  'actuators.c', 'commands.c', 'controller.c', 'health.c', 'interval.c', 'learner.c', 'motion.c',
  'observer.c', 'pose.c', 'simulator.c', 'steering.c', 'vehicle.c',
)
# These run for each stage of each step.
control_hot_sources = files(
  'active_set.c', 'aim.c', 'brakes.c', 'corridor.c', 'detour.c', 'encounters.c', 'fences.c',
  'horizon.c', 'interior_point.c', 'pace.c', 'point_mass.c', 'reference.c', 'rehearsal.c',
  'ribbon.c', 'rti.c', 'sides.c', 'speed_profile.c', 'swerve.c', 'track.c', 'traffic.c',
)
# Like the linearisation's kernel, these are compiled once for one lane and once for the machine's width.
control_lane_sources = files('linearise.c', 'riccati.c')
control_ipopt_sources = files('ipopt.c')
