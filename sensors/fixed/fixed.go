// Package fixed is a sensor that always reads the same power. It serves a feed
// whose output is constant, and trials without hardware.
package fixed

import (
	"context"

	"greenpack/sensors"
)

// New returns a source that always reads watts.
func New(watts float64) sensors.Source { return source(watts) }

type source float64

func (s source) Sense(context.Context) (sensors.Reading, error) {
	return sensors.Reading{Watts: float64(s)}, nil
}

func (source) Close() error { return nil }
