// Package compat holds only tests. They compare today's Go API, messages, configuration and
// output with what testdata/release records of the last release. See docs/releasing.md.
package compat
