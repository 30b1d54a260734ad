# SPDX-License-Identifier: MIT

# These build natively too, for the unit tests.
buffer_sources = files(
  'admit.c',
  'loans.c',
  'ops.c',
  'read.c',
  'slots.c',
  'tasks.c',
  'write-back.c',
)
