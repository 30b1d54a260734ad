# SPDX-License-Identifier: MIT
libcsd_args = [
  '-D_GNU_SOURCE',
  '-DCSD_VERSION="@0@"'.format(meson.project_version()),
]
libcsd_deps = [dependency('libnvme'), dependency('threads')]

# Raw NVMe commands to a private controller. The tests use this layer too.
csd_initiator = static_library(
  'csd-initiator',
  'embedded/controller.c',
  'embedded/initiator.c',
  'error.c',
  'libexec.c',
  'options.c',
  c_args: libcsd_args,
  dependencies: libcsd_deps,
  include_directories: root_include,
  link_with: launcher,
)

# Loaded by testlib/initiator.py; not installed.
shared_module('csd-initiator-test', link_whole: csd_initiator, dependencies: libcsd_deps)

libcsd = shared_library(
  'csd',
  'age/age.c',
  'age/emulated.c',
  'age/native.c',
  'age/needs.c',
  'age/start.c',
  'drive.c',
  'embedded/backlog.c',
  'embedded/disk.c',
  'embedded/scratch.c',
  'embedded/staging.c',
  'embedded/transport.c',
  'fault.c',
  'guest.c',
  'image.c',
  'job/advise.c',
  'job/host.c',
  'job/inputs.c',
  'job/job.c',
  'job/native.c',
  'job/outputs.c',
  'job/peek.c',
  'job/push.c',
  'job/run.c',
  'job/stages.c',
  'job/task.c',
  'job/vfile.c',
  'nvme-driver.c',
  'replay/blocks.c',
  'replay/cut.c',
  'replay/entries.c',
  'replay/fill.c',
  'replay/flows.c',
  'replay/histogram.c',
  'replay/pages.c',
  'replay/recording.c',
  'replay/replay.c',
  'replay/sorter.c',
  'replay/source.c',
  'replay/tally.c',
  'replay/traces.c',
  'replay/volumes.c',
  'replay/window.c',
  'replay/workload.c',
  'report/config.c',
  'report/counters.c',
  'report/info.c',
  'report/log.c',
  'report/report.c',
  'report/stats.c',
  'temporary.c',
  'trace/blkparse.c',
  'trace/columns.c',
  'trace/format.c',
  'trace/iolog.c',
  'trace/lines.c',
  'trace/numbers.c',
  'trace/trace.c',
  c_args: libcsd_args,
  dependencies: libcsd_deps + [
    dependency('json-c'),
    dependency('zlib'),
    meson.get_compiler('c').find_library('m'),
  ],
  include_directories: root_include,
  link_whole: csd_initiator,
  link_args: '-Wl,--version-script=' + meson.current_source_dir() / 'libcsd.map',
  link_depends: 'libcsd.map',
  version: meson.project_version(),
  soversion: '0',
  install: true,
  install_tag: 'libcsd',
)

install_data('csd.h', install_dir: get_option('includedir'),
             install_tag: 'libcsd')

# The run path lets a program use the library from where it was built.
import('pkgconfig').generate(
  name: 'libcsd',
  description: 'Run kernels inside a computational SSD',
  libraries: ['-L${libdir}', '-Wl,-rpath,${libdir}', '-lcsd'],
)
