# nfpm's description of the tool's package. "make dist" sets the variables.
name: greenpack
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: admin
priority: optional
maintainer: The greenpack maintainers
description: |-
  Tool to talk to greenpack agents and to try their policies
  It submits and runs jobs, watches decisions, and replays a site's power and jobs.
contents:
  - {src: "${BIN}/greenpack", dst: /usr/bin/greenpack, expand: true}
  - {src: firmware/package/greenpack-runner.service, dst: /usr/lib/systemd/user/greenpack-runner.service, file_info: {mode: 0644}}
  - {src: cmd/greenpack/internal/complete/scripts/greenpack.bash, dst: /usr/share/bash-completion/completions/greenpack, file_info: {mode: 0644}}
  - {src: cmd/greenpack/internal/complete/scripts/greenpack.zsh, dst: /usr/share/zsh/vendor-completions/_greenpack, file_info: {mode: 0644}}
  - {src: cmd/greenpack/internal/complete/scripts/greenpack.fish, dst: /usr/share/fish/vendor_completions.d/greenpack.fish, file_info: {mode: 0644}}
