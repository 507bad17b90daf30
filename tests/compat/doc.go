// Package compat holds only tests. They compare today's Go API, messages, configuration and
// output with what testdata/releases records of each release. README.md says what is held, and how to record a release.
package compat
