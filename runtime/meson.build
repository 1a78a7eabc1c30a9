# Shared by the runtime's own build and by every generated solver.
runtime_include = include_directories('.')
runtime_sources = files(
  'collocation.c',
  'guess.c',
  'ipopt_run.cpp',
  'line.c',
  'machine.c',
  'nlp.c',
  'plan.c',
  'report.c',
  'road.c',
  'setup.c',
  'solver.c',
)
