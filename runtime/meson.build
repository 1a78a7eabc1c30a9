# Shared by the runtime's own build and by every generated solver.
runtime_include = include_directories('.')
runtime_sources = files(
  'ipopt/run.cpp',
  'collocation.c',
  'guess.c',
  'line.c',
  'linear/block.c',
  'linear/kkt.c',
  'machine.c',
  'nlp.c',
  'plan.c',
  'report.c',
  'road.c',
  'saved.c',
  'setup.c',
  'solver.c',
  'workers.c',
)
# Like the kernels, these are compiled once for one lane and once for the machine's width.
lane_sources = files('linear/algebra.c')
