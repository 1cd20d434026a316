build_options = configure_file(
  input: 'core/build_options.f90.in',
  output: 'build_options.f90',
  configuration: {'CHECKED': get_option('checked').to_string()},
)
core_sources = [build_options] + files(
  'core/constants.f90',
  'core/preconditions.f90',
  'core/memory.f90',
  'core/sums.f90',
  'core/sort.f90',
  'core/radix_sort.f90',
  'core/ties.f90',
  'core/isotonic.f90',
  'core/windows.f90',
  'core/sliding_sums.f90',
  'core/blocked_sums.f90',
  'core/running_lines.f90',
  'core/spans.f90',
  'core/supersmoother.f90',
  'core/supersmoother_1982.f90',
  'core/smoothers.f90',
  'core/terms.f90',
  'core/backfit.f90',
  'core/ace.f90',
  'core/variance_smoother.f90',
  'core/avas.f90',
  'core/ridge_smoother.f90',
)
legacy_sources = files(
  'legacy/parms.f90',
  'legacy/interfaces.f90',
  'legacy/external_smoother.f90',
  'legacy/ace.f90',
  'legacy/acemod.f90',
  'legacy/smothr.f90',
  'legacy/supsmu.f90',
  'legacy/montne.f90',
  'legacy/sort.f90',
)
binding_sources = files('bindings/kernels.f90', 'bindings/models.f90', 'bindings/ridges.f90')

# NumPy's paths go in as flags, since meson refuses an include directory inside the checkout.
numpy_paths = run_command(
  py,
  '-c',
  'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()
numpy_flags = ['-I' + numpy_paths[0], '-I' + numpy_paths[1]]
f2py = [py, '-m', 'numpy.f2py', '--quiet', '--lower', '--build-dir', '@OUTDIR@']
f2py_support = static_library(
  'f2py_support',
  configure_file(input: numpy_paths[1] / 'fortranobject.c', output: 'fortranobject.c', copy: true),
  'bindings/processor.c',
  c_args: numpy_flags,
  dependencies: py.dependency(),
)

# The core is built once for any processor and, on x86-64, once more for AVX2.
instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  instruction_sets += {'avx2': ['-mavx2']}
endif
cores = {}
foreach name, flags : instruction_sets
  core = static_library('core_' + name, core_sources, fortran_args: flags)
  cores += {name: core}
  wrapper = custom_target(
    input: binding_sources,
    output: '_@0@module.c'.format(name),
    command: [f2py, '@INPUT@', '-m', '_' + name, '--f2cmap', files('bindings/f2cmap')],
  )
  py.extension_module(
    '_' + name,
    [wrapper, 'bindings/handles.f90', binding_sources],
    c_args: numpy_flags,
    link_with: [core, f2py_support],
    link_language: 'fortran',
    subdir: 'acereg/_core',
    install: true,
  )
endforeach

# The legacy layer is built in double precision for Python, and in default REAL for Fortran.
precisions = {}
foreach name, one : {'double': '1.0d0', 'single': '1.0'}
  precisions += {
    name: configure_file(
      input: 'legacy/precision.f90.in',
      output: 'precision_@0@.f90'.format(name),
      configuration: {'ONE': one},
    ),
  }
endforeach
# /PARMS/ has its 1982 layout, so in double precision it needs padding.
legacy_flags = fortran.get_supported_arguments('-Wno-align-commons')

legacy_wrapper = custom_target(
  input: 'bindings/legacy.pyf',
  output: ['_legacymodule.c', '_legacy-f2pywrappers.f'],
  command: [f2py, '@INPUT@'],
)
py.extension_module(
  '_legacy',
  [legacy_wrapper, precisions['double'], legacy_sources],
  c_args: numpy_flags,
  fortran_args: legacy_flags,
  link_with: [cores['portable'], f2py_support],
  link_language: 'fortran',
  subdir: 'acereg/_core',
  install: true,
)

static_library(
  'acereg',
  [precisions['single'], legacy_sources],
  link_whole: cores['portable'],
  install: true,
  install_dir: py.get_install_dir() / 'acereg/_core',
  install_tag: 'python-runtime',
)
