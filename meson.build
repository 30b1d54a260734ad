# SPDX-License-Identifier: MIT
project(
  'csd-emu', 'c',
  version: '0.1.0',
  license: ['MIT', 'GPL-2.0-or-later'],
  meson_version: '>=1.0',
  default_options: [
    'c_std=gnu11',
    'warning_level=2',
    'werror=true',
    'buildtype=debugoptimized',
    # The programs find each other by these relative paths.
    'bindir=bin',
    'libdir=lib',
    'libexecdir=libexec',
    'datadir=share',
    'pkgconfig.relocatable=true',
  ],
)

# ./dev installs into build/. Give what you install the install_tag of its part,
# so that `./dev build PART` builds and installs that alone.
csd_datadir = get_option('datadir') / 'csd'
csd_libexecdir = get_option('libexecdir') / 'csd'

root_include = include_directories('.')
# Debian's, which has Debian's modules, even if another comes first in PATH.
python = find_program('/usr/bin/python3', 'python3')

subdir('scripts/qemu')
subdir('firmware')
subdir('guest-driver')
subdir('launcher')
subdir('libcsd')
subdir('tools/age')
subdir('tools/csd')
subdir('tools/csd-vm')
subdir('tools/gdb')
subdir('tools/sqlite')
subdir('tools/sweep')
subdir('scripts/help')
subdir('tests/unit')
