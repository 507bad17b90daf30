// Package wire is greenpack's wire format: requests, decisions and the state, their MessagePack
// and JSON forms, and the topics that carry them. It does no I/O. docs/protocol.md describes the protocol.
package wire

//go:generate msgp -io=false -tests=false

// The generated decoder takes only one encoding of each number, and trusts lengths.
// Requests come from anyone, so Decoder reads them instead.
//msgp:unmarshal ignore Request
//msgp:replace Op with:string
//msgp:replace Status with:string
//msgp:replace Reason with:string
//msgp:replace Limit with:string
//msgp:replace Names with:string
//msgp:replace Pause with:string

// Request asks an agent for one thing. A zero field is left out.
type Request struct {
	Op Op `msg:"op,omitempty" json:"op,omitempty"`
	// ID is the client's name for the job: 1 to MaxIDBytes of UTF-8.
	ID string `msg:"id,omitempty" json:"id,omitempty"`
	// A placement has exactly one of Size, a fraction of a bin, and Watts; or else CPUs, beside which Watts is what
	// the job draws. Among unlike servers that bin is the one of the table [bins], or else the one with most CPUs.
	Size  float64 `msg:"size,omitempty" json:"size,omitempty"`
	Watts float64 `msg:"watts,omitempty" json:"watts,omitempty"`
	// Duration is how many seconds the job should last. It is a hint, and ends nothing.
	Duration float64 `msg:"duration,omitempty" json:"duration,omitempty"`
	// TTL is a lease in seconds: the job expires unless it is renewed or released first.
	TTL float64 `msg:"ttl,omitempty" json:"ttl,omitempty"`
	// Bin is the bin to drain, enable or evict. In a placement it is the bin on which the work is
	// already running: the job goes there or nowhere.
	Bin string `msg:"bin,omitempty" json:"bin,omitempty"`
	// Wait is for how many seconds the job may be held for greener power, up to MaxWaitSeconds.
	Wait float64 `msg:"wait,omitempty" json:"wait,omitempty"`
	// From is where a list or a report goes on: the Next of the page before.
	From int `msg:"from,omitempty" json:"from,omitempty"`

	CPUs   float64 `msg:"cpus,omitempty" json:"cpus,omitempty"`
	Memory int64   `msg:"memory,omitempty" json:"memory,omitempty"` // bytes
	GPUs   int     `msg:"gpus,omitempty" json:"gpus,omitempty"`
	// On has names of bins or labels, of which the job's server must have one.
	On Names `msg:"on,omitempty" json:"on,omitempty"`

	// Owner names who drains a bin, in up to MaxOwnerBytes. An enable with an Owner undoes only that one's drain, and
	// hands no bin over. A drain without one is the operator's, and takes the place of any other.
	Owner string `msg:"owner,omitempty" json:"owner,omitempty"`

	// Pause lets the agent ask for breaks in the job. Wait is then all the time in which it does not run.
	Pause Pause `msg:"pause,omitempty" json:"pause,omitempty"`
	// A GreenOnly job needs a Pause and has no Wait. It runs only on power that nothing else wants.
	GreenOnly bool `msg:"green_only,omitempty" json:"green_only,omitempty"`
	// Turn is the one whose end a ConfirmPause reports.
	Turn int `msg:"turn,omitempty" json:"turn,omitempty"`

	// Attended says that the request comes from the job's own client, which renews it while it waits too. The agent
	// then starts the job only within the TTL of such a request.
	Attended bool `msg:"attended,omitempty" json:"attended,omitempty"`
	// Usage asks for what the job has used, in the decision that ends it.
	Usage bool `msg:"usage,omitempty" json:"usage,omitempty"`

	// Nodes is how many servers a job with a Wait needs at once, each with its Size or CPUs. The agent then chooses only
	// the time: the job is placed without a bin, and counts as load until it is released. Beside a Bin and a Pause, Nodes
	// says that the work is one of so many parts, which pause together.
	Nodes int `msg:"nodes,omitempty" json:"nodes,omitempty"`
	// Waited is for how many seconds the same work has been held under other ids. The account counts that wait.
	Waited float64 `msg:"waited,omitempty" json:"waited,omitempty"`
}

// Decision is an agent's answer to a request, or its word that a held job has its bin or a lease has run out.
// Read those from a broker with [DecodeDecisions], which checks lengths first.
type Decision struct {
	Seq    uint64 `msg:"seq" json:"seq"`   // only grows, across restarts too
	Time   int64  `msg:"time" json:"time"` // Unix milliseconds, by the agent's clock
	ID     string `msg:"id" json:"id"`
	Status Status `msg:"status" json:"status"`

	Bin    string  `msg:"bin,omitempty" json:"bin,omitempty"`
	Size   float64 `msg:"size" json:"size"`
	Level  float64 `msg:"level" json:"level"`   // of the bin, after the decision
	Opened bool    `msg:"opened" json:"opened"` // the job opened the bin

	G     float64 `msg:"g" json:"g"`
	Limit float64 `msg:"limit" json:"limit"`
	Cost  float64 `msg:"cost" json:"cost"` // added to the cost rate; negative when a job ends

	Reason    Reason `msg:"reason,omitempty" json:"reason,omitempty"`
	Detail    string `msg:"detail,omitempty" json:"detail,omitempty"` // a sentence, for rejections
	Duplicate bool   `msg:"duplicate" json:"duplicate"`               // repeats an earlier outcome

	// StartIn is the planned seconds to the start of a waiting job. It may change.
	StartIn float64 `msg:"start_in,omitempty" json:"start_in,omitempty"`
	// Waited is for how many seconds a placed job was held, and Late says that this passed its Wait.
	Waited float64 `msg:"waited,omitempty" json:"waited,omitempty"`
	Late   bool    `msg:"late,omitempty" json:"late,omitempty"`
	// HeldBy is the limit for which a job was refused, or which keeps a waiting job from a start that is due.
	HeldBy Limit `msg:"held_by,omitempty" json:"held_by,omitempty"`

	// What the job asked for, where it did.
	CPUs   float64 `msg:"cpus,omitempty" json:"cpus,omitempty"`
	Memory int64   `msg:"memory,omitempty" json:"memory,omitempty"`
	GPUs   int     `msg:"gpus,omitempty" json:"gpus,omitempty"`

	// Of a job that can pause: its placements so far, and the seconds that are left of its Wait.
	Turn     int     `msg:"turn,omitempty" json:"turn,omitempty"`
	WaitLeft float64 `msg:"wait_left,omitempty" json:"wait_left,omitempty"`

	// At the end of a job that asked for its Usage, over all its turns, and in a quote. [Usage] describes them.
	GreenWh    *float64 `msg:"green_wh,omitempty" json:"green_wh,omitempty"`
	GridWh     *float64 `msg:"grid_wh,omitempty" json:"grid_wh,omitempty"`
	Bill       *float64 `msg:"bill,omitempty" json:"bill,omitempty"`
	CarbonG    *float64 `msg:"carbon_g,omitempty" json:"carbon_g,omitempty"`
	UnpricedWh *float64 `msg:"unpriced_wh,omitempty" json:"unpriced_wh,omitempty"`
	NoCarbonWh *float64 `msg:"no_carbon_wh,omitempty" json:"no_carbon_wh,omitempty"`
}
