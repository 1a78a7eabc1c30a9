# Shared by the runtime's own build and by every generated solver. A solver compiles each of
# shared_sources, runtime_sources, hot_sources and support_sources as one translation unit, so no
# two files of one list may have the same static name.
runtime_include = include_directories('.')
# Plain C that a controller needs as well.
shared_sources = files('common/clock.c', 'common/cpu.c', 'common/fence.c', 'common/integrator.c', 'common/obstacle.c', 'common/road.c', 'common/settings.c', 'common/table.c')
shared_hot_sources = files('common/lookup.c')
adapter_sources = files('ipopt/optimiser.cpp')
# Each asks the system's headers for more than C has, so none can share a translation unit.
system_sources = files('common/machine.c', 'common/workers.c')
runtime_sources = files(
  'lap/adapt.c', 'lap/blocking.c', 'lap/collocation.c', 'lap/guess.c', 'lap/level.c',
  'lap/marginal.c', 'lap/remesh.c', 'lap/report.c', 'lap/saved.c', 'lap/schedule.c',
  'lap/sensitivity.c', 'lap/setup.c', 'lap/solution.c', 'lap/solver.c', 'lap/trajectory.c',
  'lap/terms.c', 'lap/transfer.c', 'lap/triplets.c', 'lap/verify.c', 'lap/walls.c',
  'lap/detour.c', 'lap/footprint.c', 'lap/passing.c',
  'lap/nlp.c', 'lap/points.c', 'linear/block.c', 'linear/kkt.c', 'linear/stream.c',
  'replan/calls.c', 'replan/elastic.c', 'replan/planner.c', 'replan/scout.c', 'replan/sides.c',
  'replan/stretch.c', 'replan/traffic.c',
)
# These run in every iteration, and repay a longer compile.
hot_sources = files('linear/chain.c')
# Like the kernels, these are compiled once for one lane and once for the machine's width.
lane_sources = files('linear/algebra.c')
# What the bundled IPOPT and MUMPS call in place of OpenBLAS, METIS and the Fortran runtime.
support_sources = files('ipopt/support/fortran.cpp', 'ipopt/support/mumps.cpp')
support_hot_sources = files('ipopt/support/blas.c')
