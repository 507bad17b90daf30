package link

import (
	"bytes"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// copies lends out memory for the payloads that paho keeps until the broker has acknowledged them. The answers to
// batches would otherwise be a third of the agent's garbage.
type copies struct {
	lent        [16]loan // a ring, oldest first
	first, used int
}

type loan struct {
	payload []byte
	token   mqtt.Token
}

// A smaller payload is not worth lending, and a larger one not worth keeping.
const leastLent, mostLent = 1 << 10, 32 << 10

func worthLending(payload []byte) bool { return len(payload) >= leastLent && len(payload) <= mostLent }

// of returns a copy, in the memory of one that has been acknowledged if there is any.
func (c *copies) of(payload []byte) []byte {
	if oldest := &c.lent[c.first]; worthLending(payload) && c.used > 0 && acknowledged(oldest.token) {
		free := oldest.payload[:0]
		*oldest, c.first, c.used = loan{}, (c.first+1)%len(c.lent), c.used-1
		return append(free, payload...)
	}
	return bytes.Clone(payload)
}

// sent notes that a copy is paho's until a token is done.
func (c *copies) sent(payload []byte, token mqtt.Token) {
	if worthLending(payload) && token != nil && c.used < len(c.lent) {
		c.lent[(c.first+c.used)%len(c.lent)] = loan{payload, token}
		c.used++
	}
}

func acknowledged(token mqtt.Token) bool {
	select {
	case <-token.Done():
		return token.Error() == nil
	default:
		return false
	}
}
