package session

import (
	"net"
	"sync"
	"testing"
	"time"
)

// unsafeDeadline keeps its deadline in a plain field that writes read, as a WebSocket does.
type unsafeDeadline struct {
	net.Conn
	deadline time.Time
	written  int
}

func (c *unsafeDeadline) SetWriteDeadline(t time.Time) error {
	c.deadline = t
	return nil
}

func (c *unsafeDeadline) Write(p []byte) (int, error) {
	if c.deadline.IsZero() {
		c.written += len(p)
	}
	return len(p), nil
}

// The race detector is what this test is for.
func TestADeadlineCanBeSetBesideAFlush(t *testing.T) {
	const n = 1000
	under := new(unsafeDeadline)
	c := newCorkConn(under, func() {})
	var both sync.WaitGroup
	both.Go(func() {
		for range n {
			_ = c.SetWriteDeadline(time.Time{})
		}
	})
	for range n {
		_ = c.hold(true)
		_, _ = c.Write([]byte{1})
		_ = c.hold(false)
	}
	if both.Wait(); under.written != n {
		t.Errorf("%d bytes were written", under.written)
	}
}
