package firmware

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"greenpack/internal/testenv"
)

type countedSwitch struct{ calls int }

func (c *countedSwitch) Set(context.Context, bool) error { c.calls++; return nil }

func TestOnlyStatusOneLetsAnOffHappen(t *testing.T) {
	for script, want := range map[string]struct{ off, sure bool }{
		"exit 0": {sure: true}, "exit 1": {off: true}, "exit 255": {}, "kill -9 $$": {},
	} {
		sw, idle, atWork := &countedSwitch{}, false, false
		var got error
		busy := Busy{Args: []string{"sh", "-c", script}, Timeout: time.Minute, Answered: func(is bool) { idle, atWork = !is, is }}
		board := NewSwitchboard([]Wiring{{Switch: sw, Retries: 3}}, func(_ int, err error) { got = err })
		board.AskFirst(0, busy)
		board.Set(0, false)
		board.attempt(t.Context(), 0, anyOff)
		var refusal *BusyError
		if errors.As(got, &refusal) == want.off || refusal != nil && refusal.Sure != want.sure {
			t.Errorf("%s: the outcome is %#v", script, got)
		}
		if (sw.calls > 0) != want.off || idle != want.off || atWork != want.sure || board.bins[0].pending {
			t.Errorf("%s: %d offs, idle %v, at work %v, pending %v", script, sw.calls, idle, atWork, board.bins[0].pending)
		}
	}
}

// askedOff starts an "off" that asks busy first, and returns the outcomes.
func askedOff(t *testing.T, sw Switch, busy Busy) (*Switchboard, <-chan error) {
	outcomes := make(chan error, 4)
	board := NewSwitchboard([]Wiring{{Switch: sw}}, func(_ int, err error) { outcomes <- err })
	board.AskFirst(0, busy)
	t.Cleanup(start(t, board))
	board.Set(0, false)
	return board, outcomes
}

func wantUnsure(t *testing.T, err error, reason string) {
	t.Helper()
	var refusal *BusyError
	if !errors.As(err, &refusal) || refusal.Sure || !strings.Contains(refusal.Reason, reason) || strings.Contains(refusal.Reason, "secret") {
		t.Errorf("the outcome is %#v, want an unsure refusal with %q", err, reason)
	}
}

func TestABusyThatHangsOrIsMissingLeavesTheSwitchAlone(t *testing.T) {
	for reason, busy := range map[string]Busy{
		"did not answer within 0.02 seconds": {Args: []string{"sh", "-c", "sleep 60; exit 1", "secret"}, Timeout: 20 * time.Millisecond},
		"not found":                          {Args: []string{"no-such-program", "secret"}, Timeout: time.Minute},
	} {
		sw := &countedSwitch{}
		_, outcomes := askedOff(t, sw, busy)
		if wantUnsure(t, <-outcomes, reason); sw.calls > 0 {
			t.Errorf("%s: the switch was set", reason)
		}
	}
}

func TestAnOnEndsBusyAndItsChildren(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	testenv.Must(t, syscall.Mkfifo(pipe, 0o600))
	sw := &countedSwitch{}
	board, outcomes := askedOff(t, sw, Busy{
		Args: []string{"sh", "-c", `(sleep 10; echo survived) > "$0" & wait; exit 1`, pipe}, Timeout: time.Minute,
		Answered: func(bool) { t.Error("an answer followed the on") },
	})
	child, err := os.Open(pipe) // which waits for the child to open it too
	testenv.Must(t, err)
	defer func() { _ = child.Close() }()
	board.Set(0, true)
	if err := <-outcomes; err != nil || !board.Attempted(0) || sw.calls != 1 {
		t.Errorf("the outcome is %v after %d calls, want only an on", err, sw.calls)
	}
	if said, err := io.ReadAll(child); err != nil || len(said) > 0 {
		t.Errorf("the child says %q, %v", said, err)
	}
}

func TestThePinOfABusyServerIsDrivenOn(t *testing.T) {
	pin := &gpiotest.Pin{N: "BUSY_RELAY", Num: 9024}
	testenv.Must(t, gpioreg.Register(pin))
	t.Cleanup(func() { _ = gpioreg.Unregister(pin.N) })
	for _, step := range []struct {
		script string
		want   gpio.Level
	}{{"exit 255", gpio.Low}, {"exit 0", gpio.High}, {"exit 255", gpio.High}, {"exit 1", gpio.Low}} {
		_, outcomes := askedOff(t, GPIO{Pin: pin.N}, Busy{Args: []string{"sh", "-c", step.script}, Timeout: time.Minute})
		if err := <-outcomes; pin.Read() != step.want {
			t.Errorf("%s: the pin is %v after %v", step.script, pin.Read(), err)
		}
	}
	_, outcomes := askedOff(t, GPIO{Pin: "P1_6"}, Busy{Args: []string{"true"}, Timeout: time.Minute})
	var refusal *BusyError
	if err := <-outcomes; !errors.As(err, &refusal) || !refusal.Sure || !strings.Contains(refusal.Reason, "not held on") {
		t.Errorf("with a pin that fails, the outcome is %v", err)
	}
}
