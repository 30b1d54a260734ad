# SPDX-License-Identifier: MIT

# Each of these files of qemu-hw/model has a test-NAME.c here.
model_parts = [
  'accelerator', 'array', 'budget', 'busiest', 'cache', 'clock', 'core', 'dcpt',
  'fabric', 'flash', 'input', 'memory', 'output', 'pipeline', 'rvv', 'stream',
  'tile', 'timeline',
]

model_sources = files('rig.c', 'tile-rig.c')
foreach name : model_parts
  model_sources += files('../../../qemu-hw/model' / name + '.c')
endforeach
foreach name : ['config', 'rules', 'units', 'value']
  model_sources += files('../../../qemu-hw/config' / name + '.c')
endforeach
model = static_library('model', model_sources, dependencies: unit_dependencies)

foreach name : model_parts + ['units']
  test('model-' + name, executable(
    'test-' + name, 'test-' + name + '.c',
    link_with: model,
    dependencies: unit_dependencies,
  ), timeout: 120)
endforeach
