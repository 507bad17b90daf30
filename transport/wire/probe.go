package wire

import (
	"strconv"
	"strings"
	"time"

	"github.com/tinylib/msgp/msgp"
)

// A Probe is a message that an agent sends to its own jobs topic. When it comes back, the agent has
// read every request that reached the broker before it. It gets no decision.
type Probe struct {
	Run  uint32        // tells one start of an agent from another
	Sent time.Duration // on that run's clock
}

const probeStart, probeMiddle = `{"greenpack":"probe","run":`, `,"sent":`

// AppendJSON appends p as a JSON object.
func (p Probe) AppendJSON(b []byte) []byte {
	b = strconv.AppendUint(append(b, probeStart...), uint64(p.Run), 10)
	return append(strconv.AppendInt(append(b, probeMiddle...), int64(p.Sent), 10), '}')
}

// ParseProbe reads what AppendJSON wrote, and reports false for any other message.
func ParseProbe(payload []byte) (Probe, bool) {
	if len(payload) == 0 || payload[0] != probeStart[0] {
		return Probe{}, false
	}
	fields, ok := strings.CutPrefix(msgp.UnsafeString(payload), probeStart)
	if !ok {
		return Probe{}, false
	}
	run, sent, _ := strings.Cut(strings.TrimSuffix(fields, "}"), probeMiddle)
	r, runErr := strconv.ParseUint(run, 10, 32)
	s, sentErr := strconv.ParseInt(sent, 10, 64)
	return Probe{uint32(r), time.Duration(s)}, runErr == nil && sentErr == nil
}
