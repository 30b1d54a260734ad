# SPDX-License-Identifier: MIT

offload_sources = files(
  'commands.c',
  'core.c',
  'descriptor.c',
  'feed.c',
  'job.c',
  'kernels.c',
  'output.c',
  'split.c',
)
