package ina_test

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"greenpack/sensors/ina"
)

var errBus = errors.New("remote I/O error")

func TestOnlyTheFirstReadingWaits(t *testing.T) {
	eachModel(t, func(t *testing.T, r *rig, dev *ina.Dev) {
		start, writes := time.Now(), r.writes
		wantWatts(t, dev, 240)
		first := time.Since(start)
		if first < 130*time.Millisecond || first > 150*time.Millisecond {
			t.Errorf("the first reading took %v, want about 140ms", first)
		}
		r.Set(12, -5)
		wantWatts(t, dev, -60)
		if time.Since(start) != first || r.writes != writes {
			t.Errorf("a steady reading took %v and %d writes", time.Since(start)-first, r.writes-writes)
		}
		if n := testing.AllocsPerRun(1, func() {
			for range 1000 {
				_, _ = dev.Sense(t.Context())
			}
		}); n != 0 {
			t.Errorf("%v allocations in 1000 readings", n)
		}
	})
}

// The 30 transfers span the wait for the first result and several whole readings.
func TestResetBeforeAnyTransferGivesNoWrongReading(t *testing.T) {
	for at := range 30 {
		t.Run(fmt.Sprint(at), func(t *testing.T) {
			eachModel(t, func(t *testing.T, r *rig, dev *ina.Dev) {
				transfers, writes := 0, r.writes
				r.before = func([]byte) error {
					if transfers == at {
						r.Reset()
					}
					transfers++
					return nil
				}
				for range 10 {
					wantWatts(t, dev, 240)
				}
				if r.writes != 2*writes {
					t.Errorf("%d writes, want two set-ups of %d", r.writes, writes)
				}
			})
		})
	}
}

func TestChipThatKeepsResettingIsAnError(t *testing.T) {
	eachModel(t, func(t *testing.T, r *rig, dev *ina.Dev) {
		r.before = func(w []byte) error {
			if len(w) == 1 && w[0] == 0x00 {
				r.Reset()
			}
			return nil
		}
		_, err := dev.Sense(t.Context())
		wantError(t, err, "does not keep its settings")
		r.before = nil
		wantWatts(t, dev, 240)
	})
}

func TestRangeChangedByAnotherProgramIsPutBack(t *testing.T) {
	bubble(t, "ina228", func(t *testing.T) {
		r := newRig(ina.INA228)
		dev := r.open(t, optsFor(ina.INA228))
		wantWatts(t, dev, 240)
		if err := r.Tx(address, []byte{0x00, 0x00, 0x10}, nil); err != nil {
			t.Fatal(err)
		}
		<-time.After(time.Second)
		wantWatts(t, dev, 240)
	})
}

func TestBusErrorIsKeptAndOutlasted(t *testing.T) {
	eachModel(t, func(t *testing.T, r *rig, dev *ina.Dev) {
		wantWatts(t, dev, 240)
		r.Fail(errBus)
		for range 2 {
			_, err := dev.Sense(t.Context())
			wantError(t, err, "at 0x43 on simulated I2C")
			if !errors.Is(err, errBus) {
				t.Errorf("%v does not wrap the bus's error", err)
			}
		}
		r.Fail(nil)
		wantWatts(t, dev, 240)
	})
}

func TestWaitEndsWithTheContext(t *testing.T) {
	eachModel(t, func(t *testing.T, _ *rig, dev *ina.Dev) {
		ctx, cancel := context.WithTimeout(t.Context(), 25*time.Millisecond)
		defer cancel()
		if _, err := dev.Sense(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want the context's error", err)
		}
		wantWatts(t, dev, 240)
	})
}

func TestImpossibleRegistersAreErrors(t *testing.T) {
	for _, c := range []struct {
		model ina.Model
		reg   byte
		bytes string
		want  string
	}{
		{ina.INA226, 0x06, "\x00\x00", "no conversion finished in 400ms"},
		{ina.INA226, 0x02, "\xFF\xFF", "cannot report"},
		{ina.INA228, 0x0B, "\x00\x02", "damaged trim memory"},
	} {
		bubble(t, c.want, func(t *testing.T) {
			r := newRig(c.model)
			r.forced = map[byte][]byte{c.reg: []byte(c.bytes)}
			_, err := r.open(t, optsFor(c.model)).Sense(t.Context())
			wantError(t, err, c.want)
		})
	}
}
