package summary

import (
	"testing"
	"time"

	"greenpack/transport/wire"
)

func TestOnlyAJobThatWaitsForItsPlanHasAFirmStart(t *testing.T) {
	const firm, open = "planned for 09:00, in 1h00m; by 10:00", "no firm start; it asked to start by 10:00"
	for cause, want := range map[wire.Cause]string{
		wire.ForOutput: firm, wire.ForTurn: firm, "": firm,
		wire.ForGPUs: open, wire.ForRoom: open, wire.ForReading: open, wire.ForDuration: open, wire.Cause(wire.FloorLimit): open, wire.ForService: open,
	} {
		if got := Start(time.Date(2030, 6, 1, 8, 0, 0, 0, time.UTC), &wire.Job{WaitsFor: cause, StartIn: 3600, LatestIn: 7200}); got != want {
			t.Errorf("%q: got %q, want %q", cause, got, want)
		}
	}
}
