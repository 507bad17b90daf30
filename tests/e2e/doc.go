// Package e2e tests the real binaries as a user runs them. The broker is the embedded one,
// or with GREENPACK_TEST_TOOLS=1 a real Mosquitto.
package e2e
