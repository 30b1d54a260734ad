# SPDX-License-Identifier: MIT

# These build natively too, for the unit tests.
scheduler_sources = files(
  'calls.c',
  'chunk.c',
  'commands.c',
  'conduit.c',
  'core.c',
  'credit.c',
  'descriptor.c',
  'elf.c',
  'feed.c',
  'fetch.c',
  'inputs.c',
  'job.c',
  'locate.c',
  'memory.c',
  'output.c',
  'push.c',
  'seam.c',
  'share.c',
  'split.c',
  'stages.c',
  'store.c',
  'swap.c',
)

offload_sources = scheduler_sources + files('kernels.c', 'monitor.S')
