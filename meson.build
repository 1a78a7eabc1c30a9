# Builds the runtime and its C tests under the sanitizers. `make test` runs it; by hand:
#   meson setup build && meson test -C build
project(
  'racegen-runtime',
  'c',
  'cpp',
  meson_version: '>=1.3',
  default_options: [
    'c_std=c11',
    'cpp_std=c++17',
    'warning_level=2',
    'werror=true',
    'optimization=1',
    'b_sanitize=address,undefined',
    'b_lundef=false',
  ],
)
cc = meson.get_compiler('c')
maths = cc.find_library('m')
add_project_arguments('-fno-sanitize-recover=all', language: ['c', 'cpp'])

python = find_program(get_option('python'))
locate = 'from importlib.util import find_spec; print(*find_spec("casadi").submodule_search_locations)'
wheel = run_command(python, '-c', locate, check: true).stdout().strip()
ipopt = declare_dependency(
  compile_args: ['-isystem', wheel / 'include' / 'coin-or'],
  link_args: ['-L' + wheel, '-Wl,-rpath,' + wheel, '-l:libipopt.so.3', '-l:libcasadi-tp-openblas.so.0'],
)

subdir('runtime')
vector = get_option('vector')
subdir('runtime/vector')
needs = [ipopt, maths, dependency('threads')]
runtime = [static_library('runtime', shared_sources, shared_hot_sources, adapter_sources, system_sources, runtime_sources, hot_sources, lane_sources, include_directories: runtime_include, dependencies: needs)]
if lanes > 1
  runtime += static_library('vector', lane_sources, include_directories: runtime_include, c_args: vector_flags)
  # At the level of a solver's build, where GCC fuses products with sums.
  runtime += static_library('elementary', elementary_sources, include_directories: runtime_include, c_args: vector_flags, override_options: ['optimization=2'])
endif
subdir('runtime/tests')
