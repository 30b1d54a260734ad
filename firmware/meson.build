# SPDX-License-Identifier: MIT

fs = import('fs')

riscv_cc = find_program('riscv64-unknown-elf-gcc')
riscv_cflags = [
  # Version 2.2 has Zicsr in the base set, which GCC's rv32im multilib needs.
  '-march=rv32im', '-misa-spec=2.2', '-mabi=ilp32',
  # Its default build is for size, and clears and copies byte by byte.
  '--specs=picolibc.specs', '--picolibc-buildtype=release',
  '-std=gnu11', '-O2', '-g',
  '-Wall', '-Wextra', '-Werror',
  '-ffunction-sections', '-fdata-sections',
  '-I' + meson.project_source_root(),
]

subdir('ftl')

# These build natively too, for the unit tests.
allocator_sources = files('base/heap.c', 'hw/dram.c')

firmware_sources = ftl_sources + buffer_sources + allocator_sources + files(
  'base/console.c',
  'base/fatal.c',
  'base/syslog.c',
  'base/trap.S',
  'boot/main.c',
  'boot/start.S',
  'hw/backup.c',
  'hw/nand.c',
  'hw/queue.c',
  'hw/sbrk.c',
  'nvme/controller.c',
  'nvme/deallocate.c',
  'nvme/events.c',
  'nvme/features.c',
  'nvme/health.c',
  'nvme/identify.c',
  'nvme/io.c',
  'nvme/log.c',
  'nvme/namespace.c',
  'nvme/queues.c',
  'nvme/reply.c',
  'nvme/sync.c',
  'nvme/transfer.c',
  'nvme/vendor.c',
)

subdir('offload')
subdir('sdk')
subdir('kernels')

firmware_objects = []
foreach source : firmware_sources + offload_sources
  # Meson puts all outputs in one directory; the number keeps them apart.
  object = '@0@.@1@.o'.format(fs.stem(source), firmware_objects.length())
  firmware_objects += custom_target(
    input: source,
    output: object,
    depfile: object + '.d',
    command: [
      riscv_cc, riscv_cflags,
      '-DFIRMWARE_VERSION="@0@"'.format(meson.project_version()),
      '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
    ],
  )
endforeach

firmware_script = custom_target(
  input: 'boot/firmware.ld',
  output: 'firmware.lds',
  depfile: 'firmware.lds.d',
  command: [
    riscv_cc, riscv_cflags, '-E', '-P', '-x', 'assembler-with-cpp',
    '-MD', '-MF', '@DEPFILE@', '-MT', '@OUTPUT@', '@INPUT@', '-o', '@OUTPUT@',
  ],
)

firmware_link_flags = riscv_cflags + ['-nostartfiles', '-Wl,--fatal-warnings']
# The command of a target whose input is firmware_objects and the two tables.
firmware_link = [
  riscv_cc, firmware_link_flags, '-T', firmware_script,
  '@INPUT@', '-o', '@OUTPUT@',
]

custom_target(
  input: [firmware_objects, ftl_table, builtin_kernels],
  output: 'firmware.elf',
  command: firmware_link,
  install: true,
  install_dir: csd_datadir,
  install_tag: 'firmware',
)

custom_target(
  input: [firmware_objects, ftl_table, test_kernels],
  output: 'test-firmware.elf',
  command: firmware_link,
  build_by_default: true,
)

# The same link, for an FTL from outside the build.
link_ftl = [riscv_cc.full_path()] + firmware_link_flags + [
  '-T', firmware_script.full_path(), builtin_kernels.full_path(),
  meson.current_source_dir() / 'ftl/table.c',
]
foreach object : firmware_objects
  link_ftl += object.full_path()
endforeach
configure_file(
  input: 'link-ftl.in',
  output: 'link-ftl',
  configuration: {'LINK': '\n'.join(link_ftl), 'FTL_ENTRIES': ftl_entries},
)
