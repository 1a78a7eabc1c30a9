control_sources = files(
  'controller.c', 'horizon.c', 'motion.c', 'observer.c', 'pose.c', 'reference.c', 'simulator.c',
  'track.c', 'vehicle.c',
)
# Their loops have fixed lengths, and repay a compiler that unrolls and vectorises them.
control_hot_sources = files('qp.c', 'rti.c')
control_ipopt_sources = files('ipopt.c')
