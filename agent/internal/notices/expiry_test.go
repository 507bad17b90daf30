package notices

import (
	"testing"

	"greenpack/transport/wire"
)

// A decision's usage points into its job's slot, which another job may have by the time that the expiry is announced.
func TestAnExpiryKeepsNoPartOfItsJobsUsage(t *testing.T) {
	x := new(1.0)
	e := NewExpiry(&wire.Decision{ID: "job", GreenWh: x, GridWh: x, Bill: x, CarbonG: x, UnpricedWh: x, NoCarbonWh: x}, false)
	if d := e.Decision(); d.ID != "job" || d.Usage() != (wire.Usage{}) {
		t.Errorf("%+v", d)
	}
}
