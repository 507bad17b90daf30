package wire

// Op is what a request asks for. The empty Op is Place.
type Op string

// The operations.
const (
	Place   Op = "place"
	Release Op = "release"
	Renew   Op = "renew"
	Drain   Op = "drain"
	Enable  Op = "enable"
	Start   Op = "start"
	Evict   Op = "evict"
	List    Op = "list"
	Report  Op = "report"
	// Guard says that a client has just found no work of which the agent does not know. From the first one on, and until
	// its id is released, bins go off only within the TTL of the last.
	Guard Op = "guard"
	// ConfirmPause says that the work of a job's Turn has stopped.
	ConfirmPause Op = "paused"
	// Forget frees the id of a job that has ended. It is answered with the job's status, and leaves a live job as it is.
	Forget Op = "forget"
	// Quote asks what a placement with the same fields would use, and stores nothing. Its answer is Quoted, or the
	// placement's rejection. For the id of a live job it is a Duplicate, with the figures of that job if it waits.
	Quote Op = "quote"
	// Withdraw is Release for a job that holds no server. Any other job stays, and is answered with its status.
	Withdraw Op = "withdraw"
)

// AllBins is the bin of a request that enables every bin. No bin can have this name.
const AllBins = "#"

// Status is a decision's outcome.
type Status string

// The outcomes.
const (
	Placed   Status = "placed"
	Released Status = "released"
	Renewed  Status = "renewed"
	Expired  Status = "expired"
	Rejected Status = "rejected"
	Drained  Status = "drained"
	Enabled  Status = "enabled"
	Waiting  Status = "waiting"
	Quoted   Status = "quoted"

	// Only a job that was asked for with a Pause gets these.
	Pausing Status = "pausing" // it is asked to pause, and counts as running until it has
	Paused  Status = "paused"  // it waits for its next turn
)

// Waits reports whether a job with this status has a start still to come: it is Waiting or Paused.
func (s Status) Waits() bool { return s == Waiting || s == Paused }

// Runs reports whether a job with this status may run on: it is Placed or Renewed. One that is Pausing has to stop.
func (s Status) Runs() bool { return s == Placed || s == Renewed }

// Ended reports whether a job with this status was accepted and is over: it is Released or Expired.
func (s Status) Ended() bool { return s == Released || s == Expired }

// Reason is a stable code for why a job was placed where it was, or was rejected.
type Reason string

// The reasons of a placement.
const (
	Fit   Reason = "fit"   // the policy chose an open bin
	Open  Reason = "open"  // the job opened a bin
	Spill Reason = "spill" // no closed bin was left, so the job went where it costs least
)

// NotOwner is the reason for which an enable is refused where the drain is another's.
const NotOwner Reason = "not_owner"

// Evicted is the reason of an expiry where the job's bin was evicted.
const Evicted Reason = "evicted"

// The reasons of a rejection.
const (
	Full        Reason = "full"          // the job fits in no bin
	NoPower     Reason = "no_power"      // the job would pass a limit of the site, which HeldBy names
	Invalid     Reason = "invalid"       // the request or its message cannot be read
	UnknownJob  Reason = "unknown_job"   // no job has this id
	UnknownBin  Reason = "unknown_bin"   // no bin has this name, or in On this label
	IDConflict  Reason = "id_conflict"   // the id belongs to a job of another size
	TooLarge    Reason = "too_large"     // the job exceeds every bin, or the message a limit
	TooManyJobs Reason = "too_many_jobs" // the agent holds max_jobs jobs
)

// Fault is why a request is rejected. The zero Fault is none. It is a value and its
// sentences are constants, so that rejecting allocates nothing.
type Fault struct {
	Reason Reason
	Detail string
}

func invalid(detail string) Fault { return Fault{Invalid, detail} }

// The limits of a message.
const (
	MaxMessageBytes = 256 << 10
	MaxAnswerBytes  = 4 << 20 // more than any answer or state of an agent
	MaxRequests     = 1000
	MaxWaitSeconds  = 7 * 24 * 60 * 60
	MaxIDBytes      = 64
	maxDepth        = 16
	maxSeconds      = 1e9 // about 31 years; keeps every deadline inside a time.Duration
)

// The faults of a whole message.
var (
	faultEmpty    = invalid("the message is empty")
	faultShape    = invalid("the message is not a map or an array of maps, in MessagePack or JSON")
	faultCut      = invalid("the message is cut short: it ends inside a value")
	faultTrailing = invalid("the message goes on after its first value: send several requests as one array")
	faultDeep     = invalid("the message is nested more than 16 deep")
	faultBytes    = Fault{TooLarge, "the message is larger than 256 KiB"}
	faultRequests = Fault{TooLarge, "the message holds more than 1,000 requests"}
)
