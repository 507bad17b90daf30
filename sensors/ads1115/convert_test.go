package ads1115_test

import (
	"context"
	"errors"
	"math"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors/ads1115"
)

// handle is a separate opening of the chip's bus.
type handle struct{ *chip }

func openInput(t *testing.T, c *chip, input string) *ads1115.Dev {
	t.Helper()
	return open(t, &handle{c}, ads1115.Opts{Input: input, RangeVolts: 2.048, WattsPerVolt: 100})
}

func wantWatts(t *testing.T, dev *ads1115.Dev, watts float64) {
	t.Helper()
	if got, err := dev.Sense(t.Context()); err != nil || math.Abs(got.Watts-watts) > 1e-9 {
		t.Errorf("%v gave %+v, %v; want %v W", dev, got, err, watts)
	}
}

func TestInputsOnSeparateGoroutinesNeverMix(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newChip(0.5, 1, 1.5, 2)
		var feeds sync.WaitGroup
		for input, watts := range map[string]float64{"a0": 50, "a1": 100, "a2": 150, "a3": 200} {
			dev := openInput(t, c, input)
			feeds.Go(func() {
				for range 50 {
					wantWatts(t, dev, watts)
				}
			})
		}
		feeds.Wait()
	})
}

func TestAbandonedConversionIsNotTakenForTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newChip(0.5, 1)
		ctx, cancel := context.WithTimeout(t.Context(), 25*time.Millisecond)
		defer cancel()
		if _, err := openInput(t, c, "a0").Sense(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		wantWatts(t, openInput(t, c, "a1"), 100)
	})
}

func TestChipLeftInContinuousMode(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newChip(0.5, 1)
		c.store(0x4403)
		wantWatts(t, openInput(t, c, "a1"), 100)
	})
}

// The input and range are the power-on ones, the hardest case for seeing a reset.
func TestResetOrAnotherProgramGivesNoWrongReading(t *testing.T) {
	otherProgram := func(c *chip) {
		// A start just ahead of the driver's own leaves no trace in the registers.
		if !c.writing {
			c.store(0xF5E3)
		}
	}
	for _, interfere := range []func(*chip){(*chip).powerOn, otherProgram} {
		for at := range 40 {
			synctest.Test(t, func(t *testing.T) {
				c := newChip(1.5, 1, 0, 2)
				dev, transfers := openInput(t, c, "a0-a1"), 0
				c.before = func(c *chip) {
					if transfers == at {
						interfere(c)
					}
					transfers++
				}
				for range 3 {
					wantWatts(t, dev, 50)
				}
			})
		}
	}
}

func TestFaultsAreErrorsAndAreOutlasted(t *testing.T) {
	for want, fault := range map[string]func(*chip){
		"does not keep its settings":      (*chip).powerOn,
		"no conversion finished in 400ms": (*chip).begin,
		"remote I/O error":                func(c *chip) { c.fault = errors.New("remote I/O error") },
	} {
		synctest.Test(t, func(t *testing.T) {
			c := newChip(0.5)
			dev := openInput(t, c, "a0")
			c.before = fault
			_, err := dev.Sense(t.Context())
			wantError(t, err, want)
			c.before, c.fault = nil, nil
			wantWatts(t, dev, 50)
		})
	}
}
