package wire

import "strconv"

// A Page is the answer to a list request, in JSON on the list topic.
type Page struct {
	ID string `json:"id"` // the request's
	// Run changes when the agent restarts. A list then has to begin again.
	Run  uint32 `json:"run"`
	Time int64  `json:"time,omitempty"` // the agent's, in Unix milliseconds
	Jobs []Job  `json:"jobs"`
	// Next is the From of the next page, or 0 after the last. A page that is not the last may be empty.
	Next int `json:"next"`
}

// Job is a placed, waiting or paused job in a list. Its times are seconds.
type Job struct {
	ID        string  `json:"id"`
	Status    Status  `json:"status"`
	Bin       string  `json:"bin"`
	Size      float64 `json:"size"`
	Age       float64 `json:"age"` // since its placement, or since its arrival while it waits
	Duration  float64 `json:"duration,omitempty"`
	TTL       float64 `json:"ttl,omitempty"`        // its lease
	ExpiresIn float64 `json:"expires_in,omitempty"` // what is left of that, at least
	// Of a waiting job: the time to its planned start, and to its latest.
	StartIn  float64 `json:"start_in,omitempty"`
	LatestIn float64 `json:"latest_in,omitempty"`
	HeldBy   Limit   `json:"held_by,omitempty"` // as in a Decision
	WaitsFor Cause   `json:"waits_for,omitempty"`
	// ListedAt is the Time of its Page, from which its seconds count. The client fills it in, if the agent gives one.
	ListedAt int64 `json:"-"`

	// What it asked for besides a size, where it did.
	Resources
	Watts float64 `json:"watts,omitempty"`
	On    Names   `json:"on,omitempty"`
	Nodes int     `json:"nodes,omitempty"`

	// Of a job that can pause. Reason says why it is pausing or paused. Its Age is that of its present turn or pause.
	Pause     Pause  `json:"pause,omitempty"`
	GreenOnly bool   `json:"green_only,omitempty"`
	Turn      int    `json:"turn,omitempty"`
	Reason    Reason `json:"reason,omitempty"`
}

// AppendStart appends the JSON of a page up to its first job.
func (p *Page) AppendStart(b []byte) []byte {
	b = strconv.AppendUint(append(appendString(b, `{"id":`, p.ID), `,"run":`...), uint64(p.Run), 10)
	if p.Time != 0 {
		b = strconv.AppendInt(append(b, `,"time":`...), p.Time, 10)
	}
	return append(b, `,"jobs":[`...)
}

// AppendEnd appends the JSON of a page after its last job.
func (p *Page) AppendEnd(b []byte) []byte {
	return append(strconv.AppendInt(append(b, `],"next":`...), int64(p.Next), 10), '}')
}

// AppendJSON appends j as a JSON object, escaped as a decision is.
func (j *Job) AppendJSON(b []byte) []byte {
	b = appendString(appendString(appendString(b, `{"id":`, j.ID), `,"status":`, string(j.Status)), `,"bin":`, j.Bin)
	b = appendNumber(appendNumber(b, `,"size":`, j.Size), `,"age":`, j.Age)
	b = appendUnlessZero(b, `,"duration":`, j.Duration)
	b = appendUnlessZero(appendUnlessZero(b, `,"ttl":`, j.TTL), `,"expires_in":`, j.ExpiresIn)
	b = appendUnlessZero(appendUnlessZero(b, `,"start_in":`, j.StartIn), `,"latest_in":`, j.LatestIn)
	b = appendUnlessEmpty(b, `,"held_by":`, string(j.HeldBy))
	b = appendUnlessEmpty(b, `,"waits_for":`, string(j.WaitsFor))
	b = appendResources(b, j.Resources)
	b = appendCount(appendUnlessZero(b, `,"watts":`, j.Watts), `,"nodes":`, j.Nodes)
	b = appendUnlessEmpty(b, `,"pause":`, string(j.Pause))
	if j.GreenOnly {
		b = append(b, `,"green_only":true`...)
	}
	b = appendUnlessEmpty(appendCount(b, `,"turn":`, j.Turn), `,"reason":`, string(j.Reason))
	return append(appendUnlessEmpty(b, `,"on":`, string(j.On)), '}')
}
