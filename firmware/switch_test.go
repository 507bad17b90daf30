package firmware

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/gpio/gpiotest"
)

func TestGPIOInBothPolarities(t *testing.T) {
	pin := &gpiotest.Pin{N: "TEST1", Num: 9001}
	if err := gpioreg.Register(pin); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = gpioreg.Unregister(pin.N) })
	for _, c := range []struct {
		activeLow, on bool
		want          gpio.Level
	}{{false, true, gpio.High}, {false, false, gpio.Low}, {true, false, gpio.High}, {true, true, gpio.Low}} {
		if err := (GPIO{pin.N, c.activeLow}).Set(t.Context(), c.on); err != nil || pin.Read() != c.want {
			t.Errorf("%+v: %v, %v", c, pin.Read(), err)
		}
	}
}

func TestACommandHasNoShellAndShowsNoSecret(t *testing.T) {
	file := filepath.Join(t.TempDir(), "a b;$(c)")
	c := Command{On: []string{"touch", file}, Timeout: time.Minute}
	if err := errors.Join(c.Set(t.Context(), true), c.Set(t.Context(), false)); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(file); err != nil {
		t.Error(err)
	}
	for want, c := range map[string]Command{
		"exit status 3":  {On: []string{"sh", "-c", "echo hunter2 >&2; exit 3"}, Timeout: time.Minute},
		"did not finish": {On: []string{"sh", "-c", "sleep 1000; echo hunter2"}, Timeout: 10 * time.Millisecond},
		"not found":      {On: []string{"no-such-program", "hunter2"}, Timeout: time.Minute},
	} {
		if err := c.Set(t.Context(), true); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// slowSwitch takes a second to act, and logs what it has done.
type slowSwitch struct {
	sync.Mutex
	broken bool
	log    []string
}

func (s *slowSwitch) Set(ctx context.Context, on bool) error {
	select {
	case <-time.After(time.Second):
	case <-ctx.Done():
		return ctx.Err()
	}
	s.Lock()
	defer s.Unlock()
	if s.broken {
		s.log = append(s.log, "fail")
		return errors.New("broken")
	}
	s.log = append(s.log, fmt.Sprint(on))
	return nil
}

func (s *slowSwitch) after(t *testing.T, d time.Duration, broken bool, want string) {
	t.Helper()
	time.Sleep(d)
	synctest.Wait()
	s.Lock()
	defer s.Unlock()
	if got := strings.Join(s.log, " "); got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
	s.log, s.broken = nil, broken
}

func TestTheSwitchboard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &slowSwitch{}
		wirings := []Wiring{{s, 2}, {}}
		for range 100 {
			wirings = append(wirings, Wiring{Switch: &slowSwitch{}})
		}
		board := NewSwitchboard(wirings, func(int, error) {})
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { board.Run(ctx) })

		for bin := 1; bin < len(wirings); bin++ {
			board.Set(bin, false)
		}
		board.Set(0, true)
		s.after(t, time.Second, false, "true") // ahead of the hundred that go off
		s.after(t, time.Hour, false, "")

		board.Set(0, false)
		s.after(t, time.Second/2, false, "")
		board.Set(0, true)
		s.after(t, time.Hour, true, "true") // the "off" never happened

		board.Set(0, false)
		s.after(t, 3*time.Second+time.Second/2, false, "fail fail")
		board.Set(0, true)
		s.after(t, time.Hour, false, "true") // nor is a failed one tried again

		board.Set(0, false)
		s.after(t, time.Second/2, false, "")
		board.WithdrawOff(0)
		s.after(t, time.Hour, false, "")

		board.Set(0, true)
		stop()
		running.Wait()
		s.after(t, time.Hour, false, "true")
	})
}
