# SPDX-License-Identifier: MIT
# Each kernel is built for cores with the Stream ISA and for those without.

builtin_names = ['copy', 'grep', 'stat', 'wc']
# These go into test-firmware.elf alone, from tests/kernels.
test_names = ['paper', 'probe', 'scan']

riscv_objcopy = find_program('riscv64-unknown-elf-objcopy')
# GCC 12 loses some unroll pragmas; -fpeel-loops unrolls those loops anyway.
kernel_cflags = riscv_cflags + [
  '-fpeel-loops', '-DPICOLIBC_INTEGER_PRINTF_SCANF',
]
variant_cflags = {'pointer': [], 'stream': ['-DCSD_STREAM_ISA']}

kernel_script = custom_target(
  input: '../runtime/kernel.ld',
  output: 'kernel.lds',
  depfile: 'kernel.lds.d',
  command: [
    riscv_cc, riscv_cflags, '-E', '-P', '-x', 'assembler-with-cpp',
    '-MD', '-MF', '@DEPFILE@', '-MT', '@OUTPUT@', '@INPUT@', '-o', '@OUTPUT@',
  ],
)

builtin_images = []
test_images = []
foreach variant, cflags : variant_cflags
  compile = [
    riscv_cc, kernel_cflags, cflags,
    '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
  ]
  runtime_sources = ['start.S', 'failure.c', 'main.c', 'params.c', 'write.c']
  if variant == 'pointer'
    runtime_sources += 'io-pointer.c'
  endif
  runtime = []
  foreach source : runtime_sources
    object = 'runtime-@0@.@1@.o'.format(fs.stem(source), variant)
    runtime += custom_target(
      input: '../runtime' / source,
      output: object,
      depfile: object + '.d',
      command: compile,
    )
  endforeach

  foreach name : builtin_names + test_names
    stem = name + '.' + variant
    directory = name in builtin_names ? '.' : '../../tests/kernels'
    object = custom_target(
      input: directory / name + '.c',
      output: stem + '.o',
      depfile: stem + '.d',
      command: compile,
    )
    elf = custom_target(
      input: [runtime, object],
      output: stem + '.elf',
      command: [
        riscv_cc, kernel_cflags, '-nostartfiles', '-T', kernel_script,
        '-Wl,--fatal-warnings', '@INPUT@', '-o', '@OUTPUT@',
      ],
    )
    image = custom_target(
      input: elf,
      output: stem + '.bin',
      command: [riscv_objcopy, '-O', 'binary', '@INPUT@', '@OUTPUT@'],
    )
    if name in builtin_names
      builtin_images += image
    else
      test_images += image
    endif
  endforeach
endforeach

assemble_table = [
  riscv_cc, riscv_cflags, '-Wa,-I' + meson.current_build_dir(),
  '-c', '@INPUT0@', '-o', '@OUTPUT@',
]
builtin_kernels = custom_target(
  input: ['table.S', builtin_images],
  output: 'builtin-kernels.o',
  command: assemble_table + ['-DKERNELS=' + ','.join(builtin_names)],
)
test_kernels = custom_target(
  input: ['table.S', builtin_images, test_images],
  output: 'test-kernels.o',
  command: assemble_table + [
    '-DKERNELS=' + ','.join(builtin_names + test_names),
  ],
)
