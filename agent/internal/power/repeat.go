package power

import "time"

// firstRepeat is how long after a server has got a job its on is first repeated. A wake-up packet can be lost, and a
// server that is going to sleep ignores it. Each later repeat comes when that time has doubled.
const firstRepeat = 10 * time.Second

// scheduleRepeats follows a server that gets its first job or loses its last.
func (t *Table) scheduleRepeats(bin int32, s *Server) {
	switch {
	case s.Switch == NoSwitch || s.AlwaysOn || !t.switches.inUse():
	case s.State == InUse:
		t.switches.bins[bin].usedAt = t.now
		t.switches.repeats.Set(bin, t.now+firstRepeat, 0)
	default:
		t.switches.repeats.Remove(bin)
	}
}

// RepeatOns queues the ons that are due again, except where a meter shows the server to be on.
func (t *Table) RepeatOns(meters interface{ ShowsOn(bin int32) bool }) {
	for s := &t.switches; s.repeats.Next() <= t.now; {
		bin := s.repeats.At(0)
		s.repeats.Set(bin, 2*t.now-s.bins[bin].usedAt, 0)
		if server := &t.servers[bin]; !server.OnPending && s.bins[bin].in == nil && !meters.ShowsOn(bin) {
			s.move(bin, &s.feeds[server.Feed].again)
		}
	}
}
