# Turns the name in `vector` into lanes and compiler flags.
instructions = {
  'avx512': ['x86_64', 8, ['-mavx2', '-mfma', '-mavx512f', '-mavx512dq']],
  'avx2': ['x86_64', 4, ['-mavx2', '-mfma']],
  'neon': ['aarch64', 2, []],
  'none': [host_machine.cpu_family(), 1, []],
}[vector]
if instructions[0] != host_machine.cpu_family()
  error('The vector instructions @0@ are for @1@, but this build is for @2@. Choose others, or none.'.format(
    vector, instructions[0], host_machine.cpu_family()))
endif
lanes = instructions[1]
vector_flags = ['-DRG_LANES=@0@'.format(lanes)] + instructions[2] + (lanes > 1 ? ['-ffp-contract=fast'] : [])
# Whatever is compiled with those flags links to these.
elementary_sources = files('../common/elementary.c')
