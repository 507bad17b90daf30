package core

import (
	"time"

	"greenpack/agent/internal/records"
	"greenpack/transport/wire"
)

// A guard is a client that knows of work before the agent does, as a bridge does of a new pod. No bin goes off unless
// every guard has just been heard.
type guard struct {
	id           [wire.MaxIDBytes]byte
	idLen        uint8 // 0 for a free place
	heard, until time.Duration
}

func (g *guard) name() []byte { return g.id[:g.idLen] }

var faultTooManyGuards = wire.Fault{Reason: wire.Invalid, Detail: "the agent has 8 guards already: release one"}

func (c *Core) findGuard(id string) *guard {
	for i := range c.guards {
		if string(c.guards[i].name()) == id {
			return &c.guards[i]
		}
	}
	return nil
}

// hearGuard lets bins go off for the request's ttl, as far as this guard is concerned.
func (c *Core) hearGuard(r *wire.Request, d *wire.Decision) {
	g := c.findGuard(r.ID)
	if g == nil {
		if g = c.findGuard(""); g == nil {
			c.reject(d, faultTooManyGuards)
			return
		}
		g.idLen = uint8(copy(g.id[:], r.ID))
		c.recordGuard(g, true)
	}
	g.heard = c.now.Running
	g.until = g.heard + fromSeconds(r.TTL)
	d.Status = wire.Renewed
}

// releaseGuard reports whether there was one of that id.
func (c *Core) releaseGuard(id string, d *wire.Decision) bool {
	g := c.findGuard(id)
	if g == nil || id == "" {
		return false
	}
	c.recordGuard(g, false)
	*g = guard{}
	d.Status = wire.Released
	return true
}

func (c *Core) recordGuard(g *guard, stands bool) {
	if c.keepsLog {
		c.Log.Guard(g.name(), stands)
	}
}

func (c *Core) writeGuards(w *records.Writer) {
	for i := range c.guards {
		if g := &c.guards[i]; g.idLen > 0 {
			w.Guard(g.name(), true)
		}
	}
}

func (c *Core) restoreGuards(ids []string) {
	for i, id := range ids[:min(len(ids), len(c.guards))] {
		g := &c.guards[i]
		g.idLen, g.heard = uint8(copy(g.id[:], id)), c.now.Running
	}
}

// GuardsAllowOff reports whether every guard has just been heard.
func (c *Core) GuardsAllowOff() bool {
	for i := range c.guards {
		if g := &c.guards[i]; g.idLen > 0 && c.now.Running >= g.until {
			return false
		}
	}
	return true
}

// SilentGuards returns those that have not been heard for two minutes. It allocates.
func (c *Core) SilentGuards() (ids []string) {
	for i := range c.guards {
		if g := &c.guards[i]; g.idLen > 0 && c.now.Running > max(g.until, g.heard+2*time.Minute) {
			ids = append(ids, string(g.name()))
		}
	}
	return ids
}
