package monitor

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"greenpack/agent/internal/views"
	"greenpack/transport/wire"
)

func withLimits(l wire.LimitState, signal string) *wire.State {
	inputs := map[wire.Input]wire.InputState{wire.Signal: {Quality: signal}}
	return &wire.State{Storage: wire.StorageOK, Feeds: []wire.FeedState{{Name: "roof", Limits: l, Inputs: inputs}}}
}

// logOf reports a state every second for a time, and returns the log without its times.
func logOf(t *testing.T, span time.Duration, state func(second int) *wire.State) string {
	var out strings.Builder
	synctest.Test(t, func(*testing.T) {
		l := NewAlarmLog(slog.New(slog.NewTextHandler(&out, &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return a
		}})))
		for second := range int(span.Seconds()) {
			l.Update(state(second))
			time.Sleep(time.Second)
		}
	})
	return out.String()
}

// alarming has a state for each alarm, by the words that it has for n = 1.
var alarming = map[string]func(n int) *wire.State{
	"roof: the signal's limit is passed by 1340 W": func(n int) *wire.State {
		return withLimits(wire.LimitState{Exceeded: wire.SignalLimit, ExcessWatts: 1340 * float64(n)}, "ok")
	},
	"roof: the battery is below its floor of 30%": func(int) *wire.State {
		return withLimits(wire.LimitState{Floor: 0.3, BelowFloor: true}, "ok")
	},
	"roof: no job can start, since the input for the signal's limit is missing": func(int) *wire.State {
		return withLimits(wire.LimitState{Blind: wire.SignalLimit}, "stale")
	},
	"jobs that were asked to pause over ten minutes ago and still run: 1": func(n int) *wire.State {
		return &wire.State{Storage: wire.StorageOK, Unanswered: n}
	},
	"no bin goes off while slurm is not heard": func(int) *wire.State {
		return &wire.State{Storage: wire.StorageOK, SilentGuards: []string{"slurm"}}
	},
}

func TestAnAlarmIsLoggedOnceAtEachEnd(t *testing.T) {
	for words, state := range alarming {
		got := logOf(t, 45*time.Second, func(second int) *wire.State {
			if second >= 30 {
				return withLimits(wire.LimitState{Floor: 0.3}, "ok")
			}
			return state(1 + second)
		})
		begin, end, _ := strings.Cut(got, "\n")
		if strings.Count(got, "\n") != 2 || !strings.HasPrefix(begin, `level=WARN msg="needs attention" what="`+words) ||
			!strings.HasPrefix(end, `level=INFO msg="in order again" was="`+words) {
			t.Errorf("%s:\n%s", words, got)
		}
	}
}

func TestAFlickerDoesNotFillTheLog(t *testing.T) {
	for _, period := range []int{2, 15, 61, 700, 3000} {
		got := logOf(t, 6*time.Hour, func(second int) *wire.State {
			if second%period != 0 {
				return withLimits(wire.LimitState{}, "ok")
			}
			return withLimits(wire.LimitState{Exceeded: wire.DrawLimit, ExcessWatts: 1}, "ok")
		})
		if n := strings.Count(got, "\n"); n < 1 || n > 11 {
			t.Errorf("every %d s: %d lines", period, n)
		}
	}
}

func TestAnInputHasAMinuteForItsFirstReading(t *testing.T) {
	starting := func(int) *wire.State { return withLimits(wire.LimitState{Blind: wire.SignalLimit}, "starting") }
	if early, late := logOf(t, 59*time.Second, starting), logOf(t, 62*time.Second, starting); early != "" || !strings.Contains(late, "no job can start") {
		t.Errorf("within the minute: %q; after it: %q", early, late)
	}
}

func TestTheHealthCheckNamesEachAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := healthy()
		p := serve(t.Context(), s)
		for words, state := range alarming {
			want := "200 ok\n" + words
			if strings.Contains(words, "no job can start") {
				want = "503 " + words
			}
			s.Update(views.Status{State: *state(1)})
			if got := p.get(t, "/healthz", ""); !strings.HasPrefix(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
		s.Update(views.Status{State: wire.State{Storage: wire.StorageFailing, SilentGuards: []string{"slurm"}}})
		if got := p.get(t, "/healthz", ""); !strings.HasPrefix(got, "503 the journal cannot be written\nno bin goes off") {
			t.Errorf("beside other trouble: %q", got)
		}
	})
}
