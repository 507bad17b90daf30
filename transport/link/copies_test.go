package link

import (
	"bytes"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

type pendingToken struct {
	mqtt.DummyToken
	done chan struct{}
}

func (t *pendingToken) Done() <-chan struct{} { return t.done }

func TestACopyIsUsedAgainOnlyOnceItIsAcknowledged(t *testing.T) {
	var c copies
	token := &pendingToken{done: make(chan struct{})}
	first := c.of(bytes.Repeat([]byte("a"), leastLent))
	c.sent(first, token)
	if c.of(bytes.Repeat([]byte("b"), leastLent)); first[0] != 'a' {
		t.Error("a payload was overwritten on its way")
	}
	close(token.done)
	if again := c.of(bytes.Repeat([]byte("c"), leastLent)); &again[0] != &first[0] || again[0] != 'c' {
		t.Error("the memory was not used again")
	}
}
