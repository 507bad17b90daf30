package wire

import "strconv"

// A Page is the answer to a list request, in JSON on the list topic.
type Page struct {
	ID string `json:"id"` // the request's
	// Run changes when the agent restarts. A list then has to begin again.
	Run  uint32 `json:"run"`
	Jobs []Job  `json:"jobs"`
	// Next is the From of the next page, or 0 after the last. A page that is not the last may be empty.
	Next int `json:"next"`
}

// Job is a live job in a list. Its times are seconds.
type Job struct {
	ID        string  `json:"id"`
	Status    Status  `json:"status"`
	Bin       string  `json:"bin"`
	Size      float64 `json:"size"`
	Age       float64 `json:"age"` // since its placement, in the agent's running time
	Duration  float64 `json:"duration,omitempty"`
	TTL       float64 `json:"ttl,omitempty"`        // its lease
	ExpiresIn float64 `json:"expires_in,omitempty"` // what is left of that, at least
}

// AppendStart appends the JSON of a page up to its first job.
func (p *Page) AppendStart(b []byte) []byte {
	b = strconv.AppendUint(append(appendString(b, `{"id":`, p.ID), `,"run":`...), uint64(p.Run), 10)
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
	return append(b, '}')
}
