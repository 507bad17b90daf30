package monitor

import (
	"log/slog"
	"maps"
	"slices"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

// An alarm is one of [transport.Warnings] that also reaches the log and the health check: a limit that is exceeded or
// lacks its input, a meter that has failed, or a client that is lost.
type alarm struct {
	cause    string // stays the same while the figures in words change
	words    string
	starting bool // an input or a client may only have yet to be heard
}

// alarms lists first the limits that lack an input. It gets each one's words from a state that has only its cause.
func alarms(s *wire.State) (all []alarm) {
	add := func(cause string, only wire.State, starting bool) {
		for _, words := range transport.Warnings(&only) {
			all = append(all, alarm{cause, words, starting})
		}
	}
	withLimits := func(f *wire.FeedState, l wire.LimitState) wire.State {
		return wire.State{Feeds: []wire.FeedState{{Name: f.Name, Limits: l}}}
	}
	for _, f := range s.Feeds {
		stale := slices.ContainsFunc(slices.Collect(maps.Values(f.Inputs)), func(in wire.InputState) bool { return in.Quality == "stale" })
		add("blind "+string(f.Limits.Blind)+" "+f.Name, withLimits(&f, wire.LimitState{Blind: f.Limits.Blind}), !stale)
	}
	for _, f := range s.Feeds {
		l := &f.Limits
		add("exceeded "+string(l.Exceeded)+" "+f.Name, withLimits(&f, wire.LimitState{Exceeded: l.Exceeded, ExcessWatts: l.ExcessWatts}), false)
		add("floor "+f.Name, withLimits(&f, wire.LimitState{Floor: l.Floor, BelowFloor: l.BelowFloor}), false)
	}
	add("meters", wire.State{MeterErrors: s.MeterErrors}, false)
	add("unanswered", wire.State{Unanswered: s.Unanswered}, false)
	add("absent", wire.State{Absent: s.Absent}, true)
	for _, id := range s.SilentGuards {
		add("guard "+id, wire.State{SilentGuards: []string{id}}, false)
	}
	return all
}

const (
	// startGrace is how long after the agent's start an input may be without its first reading, and not be logged.
	startGrace = time.Minute
	// An alarm counts as over once it has not been seen for firstCalm. Each time that it returns this takes four
	// times as long, up to longestCalm, so that a value which flickers about its limit cannot fill the log.
	firstCalm, longestCalm = 10 * time.Second, time.Hour
)

// AlarmLog logs when an alarm begins and when it is over. It is not safe for concurrent use.
type AlarmLog struct {
	log      *slog.Logger
	started  time.Time
	episodes map[string]episode // by cause
}

type episode struct {
	words string // as they were logged; empty once the alarm is over
	seen  time.Time
	calm  time.Duration
}

// NewAlarmLog is called when the agent starts.
func NewAlarmLog(log *slog.Logger) *AlarmLog {
	return &AlarmLog{log: log, started: time.Now(), episodes: map[string]episode{}}
}

// Update takes each state that the agent reports.
func (l *AlarmLog) Update(s *wire.State) {
	now := time.Now()
	for _, a := range alarms(s) {
		if a.starting && now.Sub(l.started) < startGrace {
			continue
		}
		e := l.episodes[a.cause]
		if e.words == "" {
			e.words, e.calm = a.words, min(max(4*e.calm, firstCalm), longestCalm)
			l.log.Warn("needs attention", "what", a.words)
		}
		e.seen = now
		l.episodes[a.cause] = e
	}
	for cause, e := range l.episodes {
		switch unseen := now.Sub(e.seen); {
		case e.words != "" && unseen >= e.calm:
			l.log.Info("in order again", "was", e.words)
			e.words = ""
			l.episodes[cause] = e
		case unseen > 2*longestCalm:
			delete(l.episodes, cause)
		}
	}
}
