package leases

import (
	"testing"
	"time"

	"greenpack/agent/internal/slots"
)

// endOfLease returns when a lease of 10 s may be ended, on a link whose probes come back at once unless it is silent.
func endOfLease(rebooted bool, trouble func(now time.Duration, p *Proof) (silent bool)) time.Duration {
	table := NewTable(1, 1)
	p := NewProof(&table, 0, rebooted)
	p.SetOnline(true)
	table.Set(0, 10*time.Second, 0)
	p.Hear(0)
	now := time.Duration(0)
	for ; table.EndedBy(p.EndUntil()) == slots.None && now < time.Hour; now += 10 * time.Millisecond {
		if !trouble(now, &p) && p.ProbeDue(false) <= now {
			p.ProbeSent(now)
			p.Hear(now)
			p.ProbeReturned(now, now)
		}
	}
	return now
}

func TestTimeWithoutProofCountsTwiceForALease(t *testing.T) {
	calm := func(time.Duration, *Proof) bool { return false }
	silent := func(now time.Duration, _ *Proof) bool { return now > 0 && now < 20*time.Second }
	reconnected := func(now time.Duration, p *Proof) bool {
		if now == 10*time.Millisecond {
			p.SetOnline(true)
		}
		return false
	}
	for name, c := range map[string]struct{ got, want time.Duration }{
		"a calm link":      {endOfLease(false, calm), 10 * time.Second},
		"20 s of silence":  {endOfLease(false, silent), 50 * time.Second},
		"a reboot":         {endOfLease(true, calm), 10*time.Second + rebootGrace},
		"a new connection": {endOfLease(false, reconnected), 15*time.Second + leastGrace}, // the first 2.5 s are in doubt
	} {
		if c.got < c.want || c.got > c.want+100*time.Millisecond {
			t.Errorf("after %s the lease ends at %v, not %v", name, c.got, c.want)
		}
	}
}

func TestOnlyARecentProbeProvesTheName(t *testing.T) {
	table := NewTable(1, 1)
	p := NewProof(&table, 0, false)
	p.SetOnline(true)
	if p.JustProven(0) {
		t.Error("a connection alone proves it")
	}
	p.ProbeReturned(10*time.Second, 10*time.Second)
	if !p.JustProven(10*time.Second) || p.JustProven(12*time.Second) {
		t.Error("a probe proves it at the wrong times")
	}
}
