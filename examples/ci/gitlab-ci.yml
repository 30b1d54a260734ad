# SPDX-License-Identifier: MIT
# packages/ holds what ./dev package made on the same release of Debian, and ci/
# is this directory. The runner needs neither KVM nor a privileged container.
test:
  image: debian:12
  script:
    - apt-get update
    - apt-get install -y ./packages/csd-emu_*.deb ./packages/libcsd0_*.deb
    - ci/job ci/test-search
  artifacts: {when: always, paths: [csd-info.json]}
