# SPDX-License-Identifier: MIT
install_data(
  'csd.py', 'csd_commands.py', 'csd_firmware.py', 'csd_isa.py',
  'csd_kernels.py',
  install_dir: csd_datadir / 'gdb',
  install_tag: 'firmware',
)
