package ina_test

import (
	"math"
	"strings"
	"testing"
	"testing/synctest"

	"greenpack/sensors/ina"
	"greenpack/sensors/ina/inatest"
)

const (
	address   = 0x43
	shuntOhms = 0.002
)

var models = []ina.Model{ina.INA219, ina.INA226, ina.INA228, ina.INA260}

// rig is a simulated chip at 24 V and 10 A, with ways to interfere on its bus.
type rig struct {
	*inatest.Chip
	forced map[byte][]byte      // registers that read as given
	before func(w []byte) error // runs ahead of each transfer, and may fail it
	writes int
}

func newRig(model ina.Model) *rig {
	r := &rig{Chip: inatest.New(model, address, shuntOhms)}
	r.Set(24, 10)
	return r
}

func (r *rig) Tx(addr uint16, w, read []byte) error {
	if r.before != nil {
		if err := r.before(w); err != nil {
			return err
		}
	}
	if len(w) > 1 {
		r.writes++
	}
	err := r.Chip.Tx(addr, w, read)
	copy(read, r.forced[w[0]])
	return err
}

func optsFor(model ina.Model) ina.Opts {
	return ina.Opts{Model: model, Address: address, ShuntOhms: shuntOhms}
}

func (r *rig) open(t *testing.T, opts ina.Opts) *ina.Dev {
	t.Helper()
	dev, err := ina.New(r, opts)
	if err != nil {
		t.Fatal(err)
	}
	return dev
}

// bubble runs a subtest on a fake clock.
func bubble(t *testing.T, name string, f func(*testing.T)) {
	t.Run(name, func(t *testing.T) { synctest.Test(t, f) })
}

func eachModel(t *testing.T, f func(*testing.T, *rig, *ina.Dev)) {
	for _, model := range models {
		bubble(t, string(model), func(t *testing.T) {
			r := newRig(model)
			f(t, r, r.open(t, optsFor(model)))
		})
	}
}

func near(got, want float64) bool { return math.Abs(got-want) <= 1e-9*math.Abs(want) }

func wantWatts(t *testing.T, dev *ina.Dev, watts float64) {
	t.Helper()
	if r, err := dev.Sense(t.Context()); err != nil || !near(r.Watts, watts) || r.Clipped {
		t.Fatalf("got %+v, %v; want %v W", r, err, watts)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Fatalf("got error %v, want one with %q", err, text)
	}
}
