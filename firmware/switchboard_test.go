package firmware

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// start runs a switchboard until stop, which waits for it.
func start(t *testing.T, board *Switchboard) (stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { board.Run(ctx) })
	return func() { cancel(); running.Wait() }
}

// deadBMC fails after a command's whole timeout, and counts the attempts under way.
type deadBMC struct{ running atomic.Int32 }

func (d *deadBMC) Set(ctx context.Context, _ bool) error {
	d.running.Add(1)
	defer d.running.Add(-1)
	select {
	case <-time.After(30 * time.Second):
	case <-ctx.Done():
	}
	return errors.New("no answer")
}

func TestDeadBMCsHoldUpNoOtherBin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		good, dead := &slowSwitch{}, &deadBMC{}
		board := NewSwitchboard(append([]Wiring{{good, 3}}, slices.Repeat([]Wiring{{dead, 3}}, 1000)...), func(int, error) {})
		defer start(t, board)()
		for bin := 1; bin <= 1000; bin++ {
			board.Set(bin, bin < 128)
		}
		board.Set(0, true)
		good.after(t, time.Second, false, "true")

		for bin := 1; bin <= 900; bin++ {
			board.Set(bin, true)
		}
		good.after(t, time.Minute, false, "")
		if n := dead.running.Load(); n != 200 {
			t.Errorf("%d attempts are under way, want the bound of 200", n)
		}
		good.after(t, 5*time.Minute, false, "") // By now each has failed once.
		board.Set(0, true)
		good.after(t, time.Second, false, "true")
	})
}

func TestAnOffIsGivenUpAndAnOnIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, reports := &slowSwitch{broken: true}, make(chan error, 100)
		board := NewSwitchboard([]Wiring{{s, 1}}, func(_ int, err error) { reports <- err })
		defer start(t, board)()
		board.Set(0, false)
		s.after(t, time.Minute, false, "fail fail")
		s.after(t, 24*time.Hour, true, "") // Someone has turned the server on.
		if first, last := <-reports, <-reports; first.Error() != "broken" || !strings.Contains(last.Error(), "gave up") || len(reports) > 0 {
			t.Errorf("reported %v, %v and %d more", first, last, len(reports))
		}
		board.Set(0, false)
		s.after(t, time.Hour, true, "fail fail")

		board.Set(0, true)
		s.after(t, 90*time.Second, false, "fail fail fail")
		s.after(t, time.Hour, false, "true")
	})
}

func TestTheOffOfAPinIsNotGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var attempts atomic.Int32
		board := NewSwitchboard([]Wiring{{Switch: GPIO{Pin: "P1_6"}}}, func(int, error) { attempts.Add(1) })
		defer start(t, board)()
		board.Set(0, false)
		<-time.After(time.Hour + time.Second)
		if n := attempts.Load(); n != 61 {
			t.Errorf("%d attempts in an hour, want one a minute", n)
		}
	})
}
