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
  It submits jobs, watches decisions, and replays a site's power and jobs.
contents:
  - {src: "${BIN}/greenpack", dst: /usr/bin/greenpack, expand: true}
