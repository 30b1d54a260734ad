# SPDX-License-Identifier: MIT
libcsd_args = [
  '-D_GNU_SOURCE',
  '-DCSD_VERSION="@0@"'.format(meson.project_version()),
]
libcsd_deps = [dependency('libnvme'), dependency('threads')]

# Raw NVMe commands to a private controller. The tests use this layer too.
csd_port = static_library(
  'csd-port',
  'embedded/controller.c',
  'embedded/port.c',
  'error.c',
  'options.c',
  c_args: libcsd_args,
  dependencies: libcsd_deps,
  include_directories: root_include,
)

# Loaded by tests/controller/nvme_port.py; not installed.
shared_module('csd-port-test', link_whole: csd_port, dependencies: libcsd_deps)
