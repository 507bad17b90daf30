// Package simulation is the test in which all features of the agent meet. It has no code but its tests.
//
// Each seed draws a site, and runs the real engine on it through a day of trouble and then a calm. The site is a
// model of the true world: servers that boot and draw, switches, meters, a battery and clients. The model knows the
// agent only by its messages and its switchings, and shares none of its arithmetic. judge_test.go has the promises.
//
// To see one seed's events:
//
//	go test ./agent/internal/simulation -seeds 1 -first-seed N -events -v
//
// The engine's own simulations cover what this model leaves out: a power cut at every write, silent links under leases,
// wrong watts over days, and a battery's true charge. "make simulate" runs both.
package simulation
