# SPDX-License-Identifier: MIT

sanitizer_args = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all']
unit_dependencies = [
  dependency('cmocka'),
  dependency('glib-2.0'),
  meson.get_compiler('c').find_library('m'),
  declare_dependency(
    include_directories: root_include,
    compile_args: sanitizer_args,
    link_args: sanitizer_args,
  ),
]

ftl_rig = static_library(
  'ftl-rig', ftl_sources, buffer_sources, 'backup-sim.c', 'ftl-rig.c',
  'nand-sim.c',
  dependencies: unit_dependencies,
)

# test-NAME.c, and what else it is made of.
unit_tests = {
  'buffer': [],
  'ftl': [],
  'ftl-cuts': [],
  'ftl-interface': files('../../examples/ftl/fifo.c'),
  'ftl-policy': [],
}

foreach name, sources : unit_tests
  test(name, executable(
    'test-' + name, 'test-' + name + '.c', sources,
    dependencies: unit_dependencies,
    link_with: ftl_rig,
  ), timeout: 120)
endforeach

test('dram', executable(
  'test-dram', 'test-dram.c', allocator_sources,
  dependencies: unit_dependencies,
))

test('offload', executable(
  'test-offload', 'test-offload.c', 'core-sim.c', 'hardware-sim.c',
  'offload-rig.c', allocator_sources, scheduler_sources,
  dependencies: unit_dependencies,
  # The firmware's requests have 32 bits for an address.
  link_args: '-no-pie',
), timeout: 120)

subdir('model')
