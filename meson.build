project(
  'acereg',
  'c',
  'fortran',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)
fortran = meson.get_compiler('fortran')

add_project_arguments(
  # No fused multiply-adds, so that every instruction set gives the same numbers. flang takes the
  # flag, though meson's probe says that it does not.
  fortran.get_id() in ['gcc', 'llvm-flang'] ? ['-ffp-contract=off'] : [],
  fortran.get_supported_arguments(
    # Lets loops with a choice in them vectorise. It changes no result.
    '-fno-trapping-math',
    # Keeps local arrays off static storage, so that threads do not share them.
    '-frecursive',
  ),
  language: 'fortran',
)
if get_option('checked')
  add_project_arguments(fortran.get_supported_arguments('-fcheck=all'), language: 'fortran')
endif

subdir('fortran')

py.install_sources('src/_acereg_command.py')
install_subdir(
  'src/acereg',
  install_dir: py.get_install_dir(),
  exclude_directories: ['__pycache__'],
  install_tag: 'python-runtime',
)
