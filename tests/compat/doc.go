// Package compat holds only tests. They compare today's Go API, messages, configuration and
// output with what testdata/releases records of each release. See docs/releasing.md.
package compat
