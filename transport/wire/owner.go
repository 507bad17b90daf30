package wire

import "strconv"

// Owner is the retained claim of a journal to an agent's name.
type Owner struct {
	Journal string `json:"journal"`
	// Busy says that the journal has jobs. It is published before the decision on the first.
	Busy bool `json:"busy"`
}

// AppendJSON appends o as a JSON object.
func (o Owner) AppendJSON(b []byte) []byte {
	b = appendString(b, `{"journal":`, o.Journal)
	return append(strconv.AppendBool(append(b, `,"busy":`...), o.Busy), '}')
}

// Holder is what a broker knows of the agent that last had a name.
type Holder struct {
	Known bool // the broker has kept something of it
	Live  bool // it has just answered
	// Owner has no Journal for a release whose journals had no identity.
	Owner
	Seq   uint64      // of its last state
	Feeds []FeedState // as it had them
}
