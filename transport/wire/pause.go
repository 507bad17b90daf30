package wire

// Pause is how a job's work can be interrupted. The empty Pause says that it cannot.
type Pause string

// The ways.
const (
	Stop   Pause = "stop"   // it can be ended, and carried on later on any server that suits it
	Freeze Pause = "freeze" // it can stand still where it is
)

// The reasons of a pause.
const (
	BetterLater Reason = "better_later" // greener or cheaper power is expected within its wait
	NoSurplus   Reason = "no_surplus"   // it is GreenOnly, and no power is spare
	OverLimit   Reason = "over_limit"   // the site has passed the limit that HeldBy names
	GaveWay     Reason = "gave_way"     // it is GreenOnly, and another job needs its room or its power
	ByClient    Reason = "by_client"    // its client paused it unasked
)

// MaxTurn is the highest turn that a request can name.
const MaxTurn = 1<<31 - 1

// CheckPause returns what is wrong with the terms on which a placement pauses, or "".
func (r *Request) CheckPause() string {
	switch {
	case r.Pause != "" && r.Pause != Stop && r.Pause != Freeze:
		return badPause
	case r.GreenOnly && r.Pause == "":
		return "a green_only job needs pause, since it has to stop when the surplus goes"
	case r.GreenOnly && r.Wait > 0:
		return "a green_only job has no latest start, so it cannot have a wait"
	}
	return ""
}

const badPause = `pause must be "stop" or "freeze"`
