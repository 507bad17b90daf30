// Package sunspectest simulates SunSpec inverters on a real Modbus TCP server, for
// tests and demonstrations without hardware.
//
// It shares no table with the driver, so a slip in either shows as a disagreement.
// It models each vendor's list of models, power and state, as their users have
// described them. Most other registers read 0.
package sunspectest

import (
	"fmt"
	"sync"

	"github.com/simonvetter/modbus"

	"greenpack/sensors/sunspec/internal/loopback"
)

// Vendor selects a layout of registers and its quirks.
type Vendor string

const (
	// SolarEdge is unit 1, with model 103 and a meter after it. It serves one
	// client at a time, and its scale factor moves with the power.
	SolarEdge Vendor = "SolarEdge"
	// Fronius is unit 1, with the floating-point model 113. Every fifth read of
	// its power gives a block of zeros, as a busy data logger does.
	Fronius Vendor = "Fronius"
	// SMA is unit 126, with models 11 and 12 ahead of 103, and counts in steps of
	// 10 W. Asleep, its power is "not implemented". Its end marker cannot be read.
	SMA Vendor = "SMA"
)

// Inverter is a running simulation. It is safe for concurrent use.
type Inverter struct {
	profile profile
	server  *loopback.Server

	mu    sync.Mutex
	state state
	reads int // of the power register
}

// Start serves an inverter that is awake and gives 0 W, on a free loopback port.
func Start(vendor Vendor) (*Inverter, error) {
	p, ok := profiles[vendor]
	if !ok {
		return nil, fmt.Errorf("cannot simulate an inverter by %q; use SolarEdge, Fronius or SMA", vendor)
	}
	inv := &Inverter{profile: p}
	var err error
	if inv.server, err = loopback.Serve(inv.read, p.maxClients); err != nil {
		return nil, err
	}
	return inv, nil
}

// Address is the inverter's host:port.
func (inv *Inverter) Address() string { return inv.server.Address }

// SetWatts sets the AC power, and wakes the inverter.
func (inv *Inverter) SetWatts(watts float64) {
	inv.mu.Lock()
	defer inv.mu.Unlock()
	inv.state = state{watts: watts}
}

// Sleep makes the inverter answer as it does at night, until SetWatts.
func (inv *Inverter) Sleep() {
	inv.mu.Lock()
	defer inv.mu.Unlock()
	inv.state = state{asleep: true}
}

// Close takes the inverter off the network. Calling it again does nothing.
func (inv *Inverter) Close() {
	_ = inv.server.Stop() // Only the closing of its listener can fail.
}

func (inv *Inverter) read(unit uint8, address, count uint16) ([]uint16, error) {
	inv.mu.Lock()
	defer inv.mu.Unlock()
	p, s := inv.profile, inv.state
	if unit != p.unit {
		return nil, modbus.ErrGWTargetFailedToRespond
	}
	if address <= p.flakyRegister && p.flakyRegister-address < count {
		inv.reads++
		s.blank = inv.reads%5 == 0
	}
	return loopback.Slice(p.registers(s), 40000, address, count)
}
