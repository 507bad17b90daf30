package summary

import (
	"testing"

	"greenpack/transport/wire"
)

func TestAShareNeedsABase(t *testing.T) {
	for want, e := range map[string]wire.Energy{
		"100% less": {SavedWh: 5}, "25% more": {GridWh: 5, SavedWh: -1}, "5.0 Wh more": {GridWh: 5, SavedWh: -5}, "0.0 Wh less": {SavedWh: 1e-6},
	} {
		if got := LessOrMore(&e); got != want {
			t.Errorf("%+v: %s", e, got)
		}
	}
}
