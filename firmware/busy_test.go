package firmware

import (
	"context"
	"errors"
	"testing"
	"time"
)

type countedSwitch struct{ calls int }

func (c *countedSwitch) Set(context.Context, bool) error { c.calls++; return nil }

func TestOnlyStatusOneLetsAnOffHappen(t *testing.T) {
	for script, want := range map[string]struct{ off, sure bool }{
		"exit 0": {sure: true}, "exit 1": {off: true}, "exit 255": {}, "kill -9 $$": {},
	} {
		sw, idle := &countedSwitch{}, false
		var got error
		busy := Busy{Args: []string{"sh", "-c", script}, Timeout: time.Minute, Idle: func() { idle = true }}
		board := NewSwitchboard([]Wiring{{Switch: sw, Retries: 3}}, func(_ int, err error) { got = err })
		board.AskFirst(0, busy)
		board.Set(0, false)
		board.attempt(t.Context(), 0, anyOff)
		var refusal *BusyError
		if errors.As(got, &refusal) == want.off || refusal != nil && refusal.Sure != want.sure {
			t.Errorf("%s: the outcome is %#v", script, got)
		}
		if (sw.calls > 0) != want.off || idle != want.off || board.bins[0].pending {
			t.Errorf("%s: %d offs, idle %v, pending %v", script, sw.calls, idle, board.bins[0].pending)
		}
	}
}
