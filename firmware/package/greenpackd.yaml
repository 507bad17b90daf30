# nfpm's description of the agent's package. "make dist" sets the variables.
name: greenpackd
arch: ${ARCH}
version: ${VERSION}
version_schema: none
section: admin
priority: optional
maintainer: The greenpack maintainers
description: |-
  Agent that places jobs by on-site solar or wind output
  It reads the output, takes job requests over MQTT and publishes each decision.
depends: [passwd]
recommends: [libnss-mdns]
suggests: [greenpack, mosquitto]
contents:
  - {src: "${BIN}/greenpackd", dst: /usr/bin/greenpackd, expand: true}
  - {src: firmware/package/greenpackd.service, dst: /lib/systemd/system/greenpackd.service, file_info: {mode: 0644}}
  - {src: firmware/package/60-greenpackd.rules, dst: /lib/udev/rules.d/60-greenpackd.rules, file_info: {mode: 0644}}
  - {src: configs/shunt.toml, dst: /etc/greenpack/greenpack.toml, type: config|noreplace, file_info: {mode: 0644}}
  - {src: configs/*.toml, dst: /usr/share/greenpack/, file_info: {mode: 0644}}
  - {src: configs/mosquitto.*, dst: /usr/share/greenpack/, file_info: {mode: 0644}}
  - {src: README.md, dst: /usr/share/doc/greenpackd/README.md, file_info: {mode: 0644}}
  - {src: docs, dst: /usr/share/doc/greenpackd/docs, type: tree}
scripts:
  postinstall: firmware/package/postinst
  preremove: firmware/package/prerm
  postremove: firmware/package/postrm
