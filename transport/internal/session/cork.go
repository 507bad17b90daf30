package session

import (
	"net"
	"sync"
	"time"
)

// corkBytes is the most that is held back. It is far less than a window of messages, so nobody
// waits for the acknowledgement of one that was never sent.
const corkBytes = 8 << 10

// corkConn can hold writes back and send them together. paho makes a system call for each
// packet, and a group commit ends in hundreds of them. It is safe for concurrent writes.
type corkConn struct {
	net.Conn
	mu      sync.Mutex
	holding bool
	held    []byte
	stuck   *time.Timer // closes the connection under a write that hangs
}

func newCorkConn(conn net.Conn, fail func()) *corkConn {
	c := &corkConn{Conn: conn, stuck: time.AfterFunc(writeTimeout, fail)}
	c.stuck.Stop()
	return c
}

func (c *corkConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.holding && len(c.held)+len(p) <= corkBytes {
		c.held = append(c.held, p...)
		return len(p), nil
	}
	if err := c.flush(); err != nil {
		return 0, err
	}
	return c.Conn.Write(p)
}

// SetWriteDeadline takes turns with hold, since a WebSocket's is not safe beside a write.
func (c *corkConn) SetWriteDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.Conn.SetWriteDeadline(t)
}

// hold starts or ends holding back.
func (c *corkConn) hold(on bool) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.holding = on
	// paho's deadlines cover only its own writes.
	c.stuck.Reset(writeTimeout)
	defer c.stuck.Stop()
	return c.flush()
}

func (c *corkConn) flush() error {
	if len(c.held) == 0 {
		return nil
	}
	_, err := c.Conn.Write(c.held)
	c.held = c.held[:0]
	return err
}
