# SPDX-License-Identifier: MIT

# The table of FTLs, whose first is the default.  The folder NAME adds its files
# to ftl_sources, and one of them defines `const struct ftl_ops NAME_ftl`.
ftl_names = [
  'pagemap',
]

# These build natively too, for the unit tests.
ftl_sources = files('ftl.c')
ftl_entries = ''
foreach name : ftl_names
  subdir(name)
  ftl_entries += 'FTL(@0@)'.format(name)
endforeach

subdir('buffer')

ftl_table = custom_target(
  input: 'table.c',
  output: 'table.o',
  depfile: 'table.o.d',
  command: [
    riscv_cc, riscv_cflags, '-DFTL_NAMES=' + ftl_entries,
    '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@',
  ],
)
