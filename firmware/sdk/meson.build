# SPDX-License-Identifier: MIT
# The kernel SDK: csd-cc, the headers, and the runtime for each of three builds.

sdk_dir = csd_datadir / 'sdk'
sdk_install = {
  'install': true,
  'install_dir': sdk_dir / 'lib',
  'install_tag': 'firmware',
}

runtime_sources = [
  'bytes.c', 'csv.c', 'csv-delimiter.c', 'csv-header.c', 'csv-sieve.c',
  'csv-split.c', 'csv-survey.c', 'csv-vector.c',
  'failure.c', 'numbers.c', 'orders.c', 'params.c', 'peek.c', 'scan.c',
  'warning.c', 'window.c',
]
# See libc/libc.h.  The first are in the native build too.
libc_sources = ['libc/cxx.c', 'libc/exit.c', 'libc/malloc.c']
drive_libc_sources = libc_sources + [
  'libc/decimal.c', 'libc/format.c', 'libc/printf.c', 'libc/printf-float.c',
  'libc/printf-position.c', 'libc/scanf.c', 'libc/setjmp.S', 'libc/strtod.c',
]
# Every kernel has these.
built_for_size = ['libc/format.c', 'libc/printf.c']
for_size = ['-Os', '-msave-restore', '-g1']
varve_model_sources = files(
  '../../isa-ext/model/arithmetic.c',
  '../../isa-ext/model/execute.c',
  '../../isa-ext/model/streams.c',
)
drive_builds = {
  'stream': [['-DCSD_STREAM_ISA'], ['stream-buffer.c']],
  'pointer': [[], ['io-pointer.c', 'stream-buffer.c']],
}

native_library = static_library(
  'csd-native',
  runtime_sources, 'io-pointer.c', 'native/main.c', 'native/outputs.c',
  'native/span.c', 'native/streams.c', 'native/vectors.c', varve_model_sources,
  libc_sources, 'native/libc.c', 'native/stack.c',
  include_directories: root_include,
  c_args: '-DCSD_NATIVE',
  install: true,
  install_dir: sdk_dir / 'lib',
  install_tag: 'firmware',
)

sdk_parts = [
  custom_target(
    input: 'kernel.ld',
    output: 'kernel.lds',
    depfile: 'kernel.lds.d',
    command: [
      riscv_cc, riscv_cflags, '-E', '-P', '-x', 'assembler-with-cpp', '-MD',
      '-MF', '@DEPFILE@', '-MT', '@OUTPUT@', '@INPUT@', '-o', '@OUTPUT@',
    ],
    kwargs: sdk_install,
  ),
  native_library,
  # For objcopy --redefine-syms.
  custom_target(
    input: native_library,
    output: 'native.syms',
    command: [
      'sh', '-c',
      'nm -gj --defined-only "$0" | sed -n "s/^csd_libc_//p" |' +
      'sed "s/.*/& csd_libc_&/"',
      '@INPUT@',
    ],
    capture: true,
    kwargs: sdk_install,
  ),
]

foreach variant, extras : drive_builds
  foreach library, sources : {
    'libcsd': runtime_sources + ['core.c', 'span.c', 'start.S'] + extras[1],
    'libc': drive_libc_sources,
  }
    objects = []
    foreach source : sources
      object = '@0@.@1@.o'.format(fs.stem(source), variant)
      objects += custom_target(
        input: source,
        output: object,
        depfile: object + '.d',
        command: [
          riscv_cc, riscv_cflags, extras[0],
          source in built_for_size ? for_size : '-fpeel-loops',
          '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
        ],
      )
    endforeach
    sdk_parts += custom_target(
      input: objects,
      output: '@0@-@1@.a'.format(library, variant),
      # Made anew, so that it keeps no member that has been dropped.
      command: [
        'sh', '-c', 'rm -f "$0" && riscv64-unknown-elf-ar rcsD "$0" "$@"',
        '@OUTPUT@', '@INPUT@',
      ],
      kwargs: sdk_install,
    )
  endforeach
endforeach

sdk_headers = [
  'firmware/sdk/c++/bits/c++config.h',
  'firmware/sdk/c++/bits/gthr-default.h',
  'firmware/sdk/c++/bits/os_defines.h',
  'firmware/sdk/csv.h',
  'firmware/sdk/declare-c++.h',
  'firmware/sdk/include/csd/bitmanip.h',
  'firmware/sdk/include/csd/csv.h',
  'firmware/sdk/include/csd/kernel.h',
  'firmware/sdk/include/csd/scan.h',
  'firmware/sdk/include/csd/varve.h',
  'firmware/sdk/io-pointer.h',
  'firmware/sdk/io-stream.h',
  'firmware/sdk/kernel.h',
  'firmware/sdk/scan.h',
  'firmware/sdk/span.h',
  'firmware/sdk/window.h',
  'include/csd/counters.h',
  'include/csd/kernel-header.h',
  'include/csd/language.h',
  'include/csd/mailbox.h',
  'include/csd/registers.h',
  'include/csd/scomp.h',
  'include/csd/streams.h',
  'isa-ext/bitmanip.h',
  'isa-ext/model/bitmanip.h',
  'isa-ext/model/varve.h',
  'isa-ext/packed.h',
  'isa-ext/rvv.h',
  'isa-ext/stream.h',
  'isa-ext/table.h',
  'isa-ext/varve.h',
]
foreach header : sdk_headers
  install_data(
    meson.project_source_root() / header,
    install_dir: sdk_dir / 'include' / fs.parent(header),
    install_tag: 'firmware',
  )
endforeach

# Version 0.1 installed these under other names, which a kernel may include.
released_headers = {
  'firmware/runtime/header.h': 'include/csd/kernel-header.h',
  'firmware/runtime/mailbox.h': 'include/csd/mailbox.h',
  'firmware/scomp.h': 'include/csd/scomp.h',
  'qemu-hw/counters.h': 'include/csd/counters.h',
  'qemu-hw/registers.h': 'include/csd/registers.h',
}
foreach header : sdk_headers
  if header.startswith('firmware/sdk/')
    released_headers += {header.replace('/sdk/', '/runtime/'): header}
  endif
endforeach
foreach released_name, header : released_headers
  install_data(
    meson.project_source_root() / header,
    rename: released_name,
    install_dir: sdk_dir / 'include',
    install_tag: 'firmware',
  )
endforeach

csd_cc = find_program('../../tools/csd-cc')
sdk_environment = {
  'CSD_SDK_LIBRARIES': meson.current_build_dir(),
  'CSD_SDK_HEADERS': meson.project_source_root(),
}
install_data(
  '../../tools/csd-cc',
  install_dir: get_option('bindir'),
  install_tag: 'firmware',
)
csd_cc_modules = files(
  '../../tools/csd_cc/__init__.py',
  '../../tools/csd_cc/complaints.py',
  '../../tools/csd_cc/drive.py',
  '../../tools/csd_cc/elf.py',
  '../../tools/csd_cc/link.py',
  '../../tools/csd_cc/native.py',
  '../../tools/csd_cc/objects.py',
  '../../tools/csd_cc/options.py',
  '../../tools/csd_cc/toolchain.py',
)
install_data(
  csd_cc_modules,
  install_dir: sdk_dir / 'csd_cc',
  install_tag: 'firmware',
)
