# Shared by the runtime's own build and by every generated solver.
runtime_include = include_directories('.')
# Plain C that a controller needs as well.
shared_sources = files('common/clock.c', 'common/integrator.c', 'common/road.c', 'common/settings.c')
runtime_sources = files(
  'ipopt/run.cpp',
  'lap/adapt.c',
  'lap/collocation.c',
  'lap/guess.c',
  'lap/trajectory.c',
  'linear/block.c',
  'common/machine.c',
  'lap/marginal.c',
  'lap/blocking.c',
  'lap/schedule.c',
  'lap/remesh.c',
  'lap/report.c',
  'lap/saved.c',
  'lap/sensitivity.c',
  'lap/setup.c',
  'lap/solver.c',
  'lap/level.c',
  'lap/transfer.c',
  'lap/verify.c',
  'common/workers.c',
)
# These run in every iteration, and repay a longer compile.
hot_sources = files('linear/chain.c', 'linear/kkt.c', 'lap/nlp.c', 'lap/points.c')
# Like the kernels, these are compiled once for one lane and once for the machine's width.
lane_sources = files('linear/algebra.c')
