build_options = configure_file(
  input: 'core/build_options.f90.in',
  output: 'build_options.f90',
  configuration: {'CHECKED': get_option('checked').to_string()},
)
core_sources = [build_options] + files(
  'core/constants.f90',
  'core/preconditions.f90',
  'core/memory.f90',
  'core/crews.f90',
  'core/sums.f90',
  'core/sort.f90',
  'core/radix_sort.f90',
  'core/ties.f90',
  'core/isotonic.f90',
  'core/interpolation.f90',
  'core/windows.f90',
  'core/sliding_sums.f90',
  'core/blocked_sums.f90',
  'core/running_lines.f90',
  'core/smoothing.f90',
  'core/spans.f90',
  'core/supersmoother.f90',
  'core/supersmoother_1982.f90',
  'core/smoothers.f90',
  'core/terms.f90',
  'core/backfit.f90',
  'core/ace.f90',
  'core/least_squares.f90',
  'core/linear_start.f90',
  'core/variance_smoother.f90',
  'core/avas.f90',
  'core/straightened_backfit.f90',
  'core/ridge_smoother.f90',
  'core/spline_rows.f90',
)
shared_sources = files(
  'legacy/shared/spare_memory.c',
  'legacy/shared/loans.f90',
  'legacy/shared/start_up.f90',
  'legacy/shared/fastest.f90',
  'legacy/shared/reports.f90',
  'legacy/shared/flags.f90',
  'legacy/shared/lookup.f90',
  'legacy/shared/external_smoother.f90',
  'legacy/shared/driving.f90',
  'legacy/shared/montne.f90',
  'legacy/shared/sort.f90',
)
legacy_sources = {
  'legacy': files(
    'legacy/1982/defaults.f90',
    'legacy/1982/parms.f90',
    'legacy/1982/smparm.f90',
    'legacy/1982/ace.f90',
    'legacy/1982/acemod.f90',
    'legacy/1982/smothr.f90',
    'legacy/1982/supsmu.f90',
  ),
  'statlib': files(
    'legacy/statlib/defaults.f90',
    'legacy/statlib/parms.f90',
    'legacy/statlib/spans.f90',
    'legacy/statlib/faults.f90',
    'legacy/statlib/mace.f90',
    'legacy/statlib/model.f90',
    'legacy/statlib/acemod.f90',
    'legacy/statlib/avas.f90',
    'legacy/statlib/smothr.f90',
    'legacy/statlib/supsmu.f90',
    'legacy/statlib/smooth.f90',
  ),
}
binding_sources = files(
  'bindings/kernels.f90',
  'bindings/models.f90',
  'bindings/ridges.f90',
  'bindings/splines.f90',
)

# NumPy's paths go in as flags, since meson refuses an include directory inside the checkout.
numpy_paths = run_command(
  py,
  '-c',
  'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()
numpy_headers = meson.get_external_property('numpy-include-dir', numpy_paths[0])
numpy_flags = ['-I' + numpy_headers, '-I' + numpy_paths[1]]
f2py = [py, files('bindings/run_f2py.py'), '@OUTPUT0@', '--quiet', '--lower', '--build-dir', '@OUTDIR@']
f2py_support = static_library(
  'f2py_support',
  configure_file(input: numpy_paths[1] / 'fortranobject.c', output: 'fortranobject.c', copy: true),
  'bindings/barrier.c',
  'bindings/processor.c',
  'bindings/out_of_memory.c',
  'legacy/shared/spare_memory.c',
  c_args: numpy_flags,
  dependencies: py.dependency(),
)
exports = '-Wl,--version-script=' + (meson.current_source_dir() / 'bindings/exports.map')
extension = {
  'c_args': numpy_flags,
  # The linkers of macOS and Windows keep each library's names apart without being asked.
  'link_args': host_machine.system() in ['darwin', 'windows'] ? [] : [exports],
  'link_depends': files('bindings/exports.map'),
  'link_language': 'fortran',
  'include_directories': include_directories('bindings'),
  'subdir': 'acereg/_core',
  'install': true,
}
if host_machine.system() != 'darwin'  # see bindings/out_of_memory.h
  wrapped = '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free'
  extension += {'link_args': extension['link_args'] + [wrapped]}
endif

# The core is built once for any processor and, on x86-64, once more for AVX2.
instruction_sets = {'portable': []}
if host_machine.cpu_family() == 'x86_64'
  avx2 = [fortran.get_id() == 'gcc' ? '-mavx2' : '-march=x86-64-v3']
  if fortran.get_id() == 'gcc' and host_machine.system() == 'windows'
    # GCC takes the stack to be aligned to 32 bytes there, and does not align it.
    avx2 += '-Wa,-muse-unaligned-vector-move'
  endif
  instruction_sets += {'avx2': avx2}
endif
unrolled = fortran.get_id() == 'gcc' ? ['-funroll-loops'] : []
cores = {}
foreach name, flags : instruction_sets
  core = static_library('core_' + name, core_sources, fortran_args: flags + unrolled)
  cores += {name: core}
  wrapper = custom_target(
    input: binding_sources,
    output: '_@0@module.c'.format(name),
    command: [f2py, '@INPUT@', '-m', '_' + name, '--f2cmap', files('bindings/f2cmap')],
  )
  py.extension_module(
    '_' + name,
    [wrapper, 'bindings/handles.f90', binding_sources],
    link_with: [core, f2py_support],
    kwargs: extension,
  )
endforeach

# A static library cannot choose between two cores, whose names are the same. So it has the
# portable one, and a copy of the smoothers for AVX2 under other names.
smoothers = []
foreach name : [
  'sums', 'ties', 'isotonic', 'windows', 'sliding_sums', 'blocked_sums', 'running_lines', 'spans',
  'supersmoother', 'supersmoother_1982', 'smoothers',
]
  smoothers += files('core' / name + '.f90')
endforeach
avx2_smoothers = static_library(
  'avx2_smoothers',
  custom_target(
    input: smoothers,
    output: 'avx2_smoothers.f90',
    command: [py, files('legacy/shared/rename_modules.py'), '@OUTPUT@', '@INPUT@'],
  ),
  fortran_args: instruction_sets.get('avx2', []) + unrolled,
  link_with: cores['portable'],
)

# Each is an object of its own, so that a program gets only those of the routines that it calls.
foreach name : ['parms', 'spans', 'smothr', 'supsmu']
  shared_sources += configure_file(
    input: 'legacy/shared/start.c.in',
    output: 'start_@0@.c'.format(name),
    configuration: {'NAME': name},
  )
endforeach

precisions = {}
foreach name, one : {'double': '1.0d0', 'single': '1.0'}
  precisions += {
    name: configure_file(
      input: 'legacy/shared/precision.f90.in',
      output: 'precision_@0@.f90'.format(name),
      configuration: {'ONE': one},
    ),
  }
endforeach
# Each /PARMS/ has its original layout, so in double precision it needs padding.
legacy_flags = fortran.get_supported_arguments('-Wno-align-commons')

# Each generation of routines is a static library in each precision, with the core inside it.
# Python's extensions are made from the double ones. No Fortran program needs that of 1982.
foreach generation, names : {
  'legacy': {'single': 'acereg', 'double': 'legacy_double'},
  'statlib': {'single': 'acereg_statlib_single', 'double': 'acereg_statlib_double'},
}
  libraries = {}
  foreach precision, name : names
    library = static_library(
      name,
      [precisions[precision], shared_sources, legacy_sources[generation]],
      'legacy/shared/old_runtime.c',
      'bindings/processor.c',
      fortran_args: legacy_flags,
      link_whole: [cores['portable'], avx2_smoothers],
      install: name.startswith('acereg'),
      install_dir: py.get_install_dir() / 'acereg/_core',
      install_tag: 'python-runtime',
    )
    libraries += {precision: library}
  endforeach
  wrapper = custom_target(
    input: 'bindings/@0@.pyf'.format(generation),
    output: ['_@0@module.c'.format(generation), '_@0@-f2pywrappers.f'.format(generation)],
    command: [f2py, '@INPUT@'],
  )
  py.extension_module(
    '_' + generation,
    wrapper,
    fortran_args: legacy_flags,
    link_with: [libraries['double'], f2py_support],
    kwargs: extension,
  )
endforeach
