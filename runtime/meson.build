# Shared by the runtime's own build and by every generated solver.
runtime_include = include_directories('.')
# Plain C that a controller needs as well.
shared_sources = files('clock.c', 'integrator.c', 'road.c', 'settings.c')
runtime_sources = files(
  'ipopt/run.cpp',
  'adapt.c',
  'collocation.c',
  'guess.c',
  'line.c',
  'linear/block.c',
  'machine.c',
  'marginal.c',
  'obstacle.c',
  'plan.c',
  'remesh.c',
  'report.c',
  'saved.c',
  'sensitivity.c',
  'setup.c',
  'solver.c',
  'stage.c',
  'transfer.c',
  'verify.c',
  'workers.c',
)
# These run in every iteration, and repay a longer compile.
hot_sources = files('linear/chain.c', 'linear/kkt.c', 'nlp.c', 'points.c')
# Like the kernels, these are compiled once for one lane and once for the machine's width.
lane_sources = files('linear/algebra.c')
