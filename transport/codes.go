package transport

import "greenpack/transport/wire"

// Op is what a request asks for. The empty Op is Place.
type Op = wire.Op

// The operations.
const (
	Place   = wire.Place
	Release = wire.Release
	Renew   = wire.Renew
	Drain   = wire.Drain
	Enable  = wire.Enable
	Start   = wire.Start
	Evict   = wire.Evict
	Guard   = wire.Guard
	Forget  = wire.Forget

	// ConfirmPause says that the work of a job's Turn has stopped.
	ConfirmPause = wire.ConfirmPause
)

// AllBins is the bin of a request that enables every bin. No bin can have this name.
const AllBins = wire.AllBins

// Status is a decision's outcome.
type Status = wire.Status

// The outcomes.
const (
	Placed   = wire.Placed
	Released = wire.Released
	Renewed  = wire.Renewed
	Expired  = wire.Expired
	Rejected = wire.Rejected
	Drained  = wire.Drained
	Enabled  = wire.Enabled
	Waiting  = wire.Waiting
	Pausing  = wire.Pausing // the job is asked to pause, and counts as running until it has
	Paused   = wire.Paused  // the job waits for its next turn
)

// Pause is how a job's work can be interrupted. The empty Pause says that it cannot.
type Pause = wire.Pause

// The ways to pause.
const (
	Stop   = wire.Stop   // it can be ended, and carried on later on any server that suits it
	Freeze = wire.Freeze // it can stand still where it is
)

// The reasons of a pause.
const (
	BetterLater = wire.BetterLater // greener or cheaper power is expected within its wait
	NoSurplus   = wire.NoSurplus   // it is GreenOnly, and no power is spare
	OverLimit   = wire.OverLimit   // the site has passed the limit that HeldBy names
	GaveWay     = wire.GaveWay     // it is GreenOnly, and another job needs its room or its power
	ByClient    = wire.ByClient    // its client paused it unasked
)

// Reason is a stable code for why a job was placed where it was, or was rejected.
type Reason = wire.Reason

// The reasons of a placement.
const (
	Fit   = wire.Fit   // the policy chose an open bin
	Open  = wire.Open  // the job opened a bin
	Spill = wire.Spill // no closed bin was left, so the job went where it costs least
)

// NotOwner is the reason for which an enable is refused where the drain is another's.
const NotOwner = wire.NotOwner

// Evicted is the reason of an expiry where the job's bin was evicted.
const Evicted = wire.Evicted

// The reasons of a rejection.
const (
	Full        = wire.Full        // the job fits in no bin
	NoPower     = wire.NoPower     // the job would pass a limit of the site, which HeldBy names
	Invalid     = wire.Invalid     // the request or its message cannot be read
	UnknownJob  = wire.UnknownJob  // no job has this id
	UnknownBin  = wire.UnknownBin  // no bin has this name
	IDConflict  = wire.IDConflict  // the id belongs to a job of another size
	TooLarge    = wire.TooLarge    // the job exceeds a bin, or the message a limit
	TooManyJobs = wire.TooManyJobs // the agent holds max_jobs jobs
)

// Limit names what can keep a job from starting although a bin has room. Package wire lists them, such as [wire.FloorLimit].
type Limit = wire.Limit

// The limits of a message.
const (
	MaxMessageBytes = wire.MaxMessageBytes
	MaxRequests     = wire.MaxRequests
	MaxWaitSeconds  = wire.MaxWaitSeconds
	MaxIDBytes      = wire.MaxIDBytes
)

// MaxListedBins bounds each list of bins in a State, to keep the message small.
const MaxListedBins = wire.MaxListedBins

// DefaultPrefix is the first level of every topic unless Options.Prefix replaces it.
const DefaultPrefix = wire.DefaultPrefix

// The payloads of the status topic.
const (
	Online  = wire.Online
	Offline = wire.Offline
)

// The values of State.Storage.
const (
	StorageOK      = wire.StorageOK
	StorageFailing = wire.StorageFailing
)

// The limits of what a job can ask for.
const (
	MaxCPUs    = wire.MaxCPUs
	MaxMemory  = wire.MaxMemory
	MaxGPUs    = wire.MaxGPUs
	MaxOnBytes = wire.MaxOnBytes
)
