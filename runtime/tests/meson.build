foreach name : ['collocation', 'kkt', 'lanes', 'stream', 'table']
  program = executable(
    'test_' + name,
    'test_@0@.c'.format(name),
    include_directories: runtime_include,
    c_args: vector_flags,
    link_with: runtime,
    link_args: name == 'kkt' ? ['-Wl,--wrap=aligned_alloc,--wrap=malloc'] : [],
    dependencies: needs,
  )
  test(name, program, timeout: 300, env: {'OPENBLAS_NUM_THREADS': '1'})
endforeach
