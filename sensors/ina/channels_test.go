package ina_test

import (
	"context"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/sensors/ina"
)

func channelOpts(channel int) ina.Opts {
	opts := optsFor(ina.INA3221)
	opts.Channel = channel
	return opts
}

// threeChannels reads 120, 240 and 360 W.
func threeChannels() *rig {
	r := newRig(ina.INA3221)
	for channel := 1; channel <= 3; channel++ {
		r.SetChannel(channel, 12, 10*float64(channel))
	}
	return r
}

func TestChannelsShareOneSetUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := threeChannels()
		for range 3 {
			for channel, watts := range []float64{120, 120, 240, 360} {
				wantWatts(t, r.open(t, channelOpts(channel)), watts)
			}
		}
		if r.writes != 2 {
			t.Errorf("%d writes, want one reset and one setting", r.writes)
		}
	})
}

func TestBrownOutMendedByAnotherChannelGivesNoEmptyReading(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := threeChannels()
		first, second := r.open(t, channelOpts(1)), r.open(t, channelOpts(2))
		wantWatts(t, second, 240)
		r.Reset()
		r.open(t, channelOpts(3))
		wantWatts(t, second, 240)

		r.Reset()
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		defer cancel()
		_, err := first.Sense(ctx)
		wantError(t, err, "deadline")
		wantWatts(t, second, 240)
	})
}

func TestChannelsOnSeparateGoroutinesOutlastBrownOuts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		chip := threeChannels().Chip
		var feeds sync.WaitGroup
		for channel := 1; channel <= 3; channel++ {
			dev := (&rig{Chip: chip}).open(t, channelOpts(channel))
			feeds.Go(func() {
				for range 50 {
					if got, err := dev.Sense(t.Context()); err != nil || !near(got.Watts, 120*float64(channel)) {
						t.Errorf("channel %d gave %+v, %v", channel, got, err)
					}
				}
			})
		}
		for range 10 {
			<-time.After(333 * time.Millisecond)
			chip.Reset()
		}
		feeds.Wait()
	})
}

func TestINA3221IsToldFromTheOthers(t *testing.T) {
	for _, other := range models {
		_, err := ina.New(newRig(ina.INA3221), optsFor(other))
		wantError(t, err, "the chip is an ina3221")
	}
	_, err := ina.New(newRig(ina.INA260), optsFor(ina.INA3221))
	wantError(t, err, "the chip is an ina260")
}
