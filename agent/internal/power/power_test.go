package power

import (
	"slices"
	"testing"
	"time"

	"greenpack/agent/internal/slots"
)

type meter struct {
	atWork       bool
	awaitedUntil time.Duration
}

func (m *meter) Showing(int32) (bool, time.Duration) { return m.atWork, m.awaitedUntil }

// bench has three servers that have been handed over, and whose first offs are done.
type bench struct {
	*Table
	meter
	Evidence
}

func newBench(how Switch, stagger time.Duration) *bench {
	w := Wiring{Switch: how}
	b := &bench{Table: New(Config{Servers: []Wiring{w, w, w}, Staggers: []time.Duration{stagger}, OffDelay: time.Minute, Changed: func(int32, Server) {}})}
	b.Evidence = Evidence{StoredBatch: 1, NameProven: true, Meters: &b.meter}
	b.Start(false)
	for bin := range int32(3) {
		b.HandOver(bin)
	}
	for bin := range int32(3) {
		b.TakeOff(&b.Evidence)
		b.WentOff(bin)
	}
	return b
}

// empty takes server 0 through a job and its off delay.
func (b *bench) empty() {
	b.Use(0)
	b.TakeOn()
	b.Vacate(0)
	b.SetTime(b.NextDelayEnd())
	b.EndDelay(0)
}

func (b *bench) want(t *testing.T, when string, state State, reason Reason) {
	t.Helper()
	if s := b.Server(0); s.State != state || s.Reason != reason {
		t.Errorf("%s: state %d for reason %d, want %d for %d", when, s.State, s.Reason, state, reason)
	}
}

func TestEachReasonAloneStopsAnOff(t *testing.T) {
	for want, cause := range map[Reason]func(*bench){
		NoReason:      func(*bench) {},
		Wanted:        func(b *bench) { b.Use(0) },
		NotHandedOver: func(b *bench) { b.TakeOver() },
		NotStored:     func(b *bench) { b.StoredBatch = 0 },
		NameUnproven:  func(b *bench) { b.NameProven = false },
		SilentGuard:   func(b *bench) { b.HearGuard("bridge", 0, time.Second) },
		OtherWork:     func(b *bench) { b.atWork = true },
		Unrecorded:    func(b *bench) { b.WantOn(0, time.Hour) },
		MeterAwaited:  func(b *bench) { b.awaitedUntil = time.Hour },
	} {
		b := newBench(OnAndOff, 0)
		b.empty()
		cause(b)
		if got, _ := b.MayGoOff(0, &b.Evidence); got != want {
			t.Errorf("got reason %d, want %d", got, want)
		}
		if bin, against := b.TakeOff(&b.Evidence); (bin == 0 && against == NoReason) != (want == NoReason) {
			t.Errorf("with reason %d, TakeOff gives bin %d and reason %d", want, bin, against)
		}
	}
}

func TestAServerAtWorkIsKeptOnThroughAJobAndAskedAgain(t *testing.T) {
	b := newBench(OnAndOff, 0)
	b.empty()
	b.want(t, "after its delay", GoingOff, NoReason)
	b.atWork = true
	b.TakeOff(&b.Evidence)
	b.want(t, "at work", KeptOn, OtherWork)
	b.empty()
	b.want(t, "after another job", KeptOn, OtherWork)
	b.TakeOff(&b.Evidence)
	b.atWork = false
	b.SetTime(b.NextDue())
	if bin, against := b.TakeOff(&b.Evidence); bin != 0 || against != NoReason || !b.WentOff(0) {
		t.Errorf("once it is idle: bin %d, reason %d", bin, against)
	}
	b.want(t, "in the end", Off, NoReason)
}

func TestAServerThatCannotBeSwitchedOffIsNotTakenForOff(t *testing.T) {
	newBench(OnOnly, 0).want(t, "without an off", MaybeOn, NoReason)
	b := newBench(OnAndOff, 0)
	b.FailedOff(0, false)
	b.FailedOff(0, false)
	b.want(t, "a switch that fails while it is off", MaybeOn, NoReason)
	b.empty()
	b.FailedOff(0, false)
	b.want(t, "a switch that fails after a job", KeptOn, OffFailed)
}

func TestAnOffIsWithdrawnWhileTheOnWaitsForTheStagger(t *testing.T) {
	b := newBench(OnAndOff, time.Hour)
	b.empty()
	b.TakeOff(&b.Evidence)
	b.Use(0)
	if withdrawn, on := b.TakeWithdrawn(), b.TakeOn(); !slices.Equal(withdrawn, []int32{0}) || on != slots.None || b.Server(0).Up() {
		t.Errorf("the offs of %v are withdrawn and bin %d goes on, want only the first for bin 0", withdrawn, on)
	}
	b.SetTime(time.Hour)
	if bin := b.TakeOn(); bin != 0 || !b.Server(0).Up() {
		t.Errorf("an hour later bin %d goes on, want 0", bin)
	}
}

func (m *meter) ShowsOn(int32) bool { return m.atWork }

func TestAnOnIsRepeatedWhileTheServerHasAJobAndIsNotKnownToBeUp(t *testing.T) {
	for name, c := range map[string]struct {
		how           Switch
		upAt, emptyAt int
		want          []int
	}{
		"nothing tells":        {OnOnly, 100, 100, []int{0, 10, 20, 40, 80}},
		"its meter shows it":   {OnAndOff, 15, 100, []int{0, 10}},
		"its job ends":         {OnAndOff, 100, 30, []int{0, 10, 20}},
		"nothing can wake it ": {NoSwitch, 100, 100, []int{0}},
	} {
		b := newBench(c.how, 0)
		b.Use(0)
		var ons []int
		for second := range 100 {
			b.SetTime(time.Duration(second) * time.Second)
			if b.atWork = second >= c.upAt; second == c.emptyAt {
				b.Vacate(0)
			}
			if b.RepeatOns(&b.meter); b.TakeOn() == 0 {
				ons = append(ons, second)
			}
		}
		if !slices.Equal(ons, c.want) {
			t.Errorf("%s: ons after %v s, want %v", name, ons, c.want)
		}
	}
}
