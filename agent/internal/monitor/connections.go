package monitor

import (
	"net"
	"net/http"
	"slices"
	"sync"
)

// maxConnections bounds the memory and the files that clients can take from the agent.
const maxConnections = 32

// connections makes room for a new connection by closing the one that has been still for
// longest. To make the new one wait instead would let idle clients stall a scrape.
type connections struct {
	mu   sync.Mutex
	open []net.Conn // by their latest change of state, oldest first
}

// track is an [http.Server.ConnState].
func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.Index(c.open, conn)
	if i >= 0 {
		c.open = slices.Delete(c.open, i, i+1)
	}
	if state == http.StateNew || i >= 0 && state != http.StateClosed {
		c.open = append(c.open, conn)
	}
	if len(c.open) > maxConnections {
		_ = c.open[0].Close()
		c.open = slices.Delete(c.open, 0, 1)
	}
}
