# Shared by the runtime's own build and by every generated solver.
runtime_include = include_directories('.')
runtime_sources = files(
  'ipopt/run.cpp',
  'collocation.c',
  'guess.c',
  'line.c',
  'linear/block.c',
  'machine.c',
  'plan.c',
  'report.c',
  'road.c',
  'saved.c',
  'setup.c',
  'solver.c',
  'workers.c',
)
# These run in every iteration, and repay a longer compile.
hot_sources = files('linear/kkt.c', 'nlp.c', 'points.c')
# Like the kernels, these are compiled once for one lane and once for the machine's width.
lane_sources = files('linear/algebra.c')
