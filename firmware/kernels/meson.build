# SPDX-License-Identifier: MIT
# The built-in kernels, which csd-cc builds as it does anyone's.

# `csd kernels` lists them in this order.
builtin_sources = [
  'storage/aes.c',
  'storage/copy.c',
  'storage/dedup.c',
  'text/grep.c',
  'storage/gunzip.c',
  'storage/gzip.c',
  'storage/parity.c',
  'storage/raid4.c',
  'storage/raid6.c',
  'database/sql.c',
  'storage/stat.c',
  'text/wc.c',
  'learning/bayes.c',
  'imaging/conv.c',
  'imaging/equalize.c',
  'imaging/histogram.c',
  'database/join.c',
  'learning/features.c',
  'learning/kmeans.c',
  'learning/knn.c',
  'learning/layer.c',
  'learning/linreg.c',
  'text/match.c',
  'learning/relief.c',
  'learning/rowstats.c',
  'imaging/stencil.c',
  'text/sw.c',
  'text/wordfreq.c',
  'columns/bitpack.c',
  'columns/bitunpack.c',
  'columns/filter.c',
  'learning/infer.c',
  'storage/raid5.c',
]
# These go into test-firmware.elf alone, and have no native build.
test_sources = [
  '../../testlib/kernels/paper.c',
  '../../testlib/kernels/probe.c',
  '../../testlib/kernels/scan.c',
]
# What a kernel takes in with .incbin, which the compiler does not list.
included = {'infer': 'learning/weights.bin'}

build_kernel = find_program('build-kernel')
builtin_names = []
builtin_images = []
test_names = []
test_images = []
foreach source : builtin_sources + test_sources
  name = fs.stem(source)
  is_builtin = source in builtin_sources
  build = [
    build_kernel, csd_cc, '@INPUT@', '-Wextra', '-Werror',
    '-MD', '-MF', '@DEPFILE@', '-MT', '@OUTPUT@', '-o', '@OUTPUT@',
  ]
  elf = custom_target(
    input: source,
    output: name + '.elf',
    depfile: name + '.elf.d',
    depend_files: [csd_cc_modules, included.get(name, [])],
    depends: sdk_parts,
    command: build + ['--scratchpad-only'],
    env: sdk_environment,
    install: is_builtin,
    install_dir: csd_datadir / 'kernels', # for gdb
    install_tag: 'firmware',
  )
  # Without the debugging data, but with the symbols for reporting a trap.
  image = custom_target(
    input: elf,
    output: name + '.bare.elf',
    command: [find_program('strip-kernel'), '@INPUT@', '@OUTPUT@'],
  )
  if is_builtin
    builtin_names += name
    builtin_images += image
  else
    test_names += name
    test_images += image
  endif

  # For the host's share of an offload.
  if is_builtin
    custom_target(
      input: source,
      output: name,
      depfile: name + '.d',
      depend_files: [csd_cc_modules, included.get(name, [])],
      depends: sdk_parts,
      command: build + ['--native', '--unlimited', '-s'],
      env: sdk_environment,
      install: true,
      install_dir: csd_libexecdir / 'kernels',
      install_mode: 'rwxr-xr-x',
      install_tag: 'firmware',
    )
  endif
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
