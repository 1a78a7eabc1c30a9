# Turns the option 'vector' into lanes and compiler flags.
lanes = {'avx512': 8, 'avx2': 4, 'none': 1}[get_option('vector')]
vector_flags = ['-DRG_LANES=@0@'.format(lanes)]
if lanes > 1
  vector_flags += ['-mavx2', '-mfma', '-ffp-contract=fast']
  vector_flags += lanes == 8 ? ['-mavx512f', '-mavx512dq'] : []
  # glibc's libm brings libmvec along where it is needed.
  if cc.has_function('_ZGVdN4v_atan', dependencies: maths)
    vector_flags += '-DRG_HAVE_LIBMVEC'
  endif
endif
