// Package e2e tests the real binaries as a user runs them. The broker is the embedded one,
// or with GREENPACK_TEST_TOOLS=1 a real Mosquitto.
//
// "make chaos" runs TestChaos at length: clients retry, hold leases and wait, while the agent is killed and the broker
// restarts. It checks the agent's promises against a log that the switch commands write. "make test-slurm" needs root or
// sudo, and Debian's slurmctld, slurmd, slurm-client, munge, mosquitto and iproute2.
package e2e
