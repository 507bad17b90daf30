// Package turns lets drivers in one process take turns at a chip with several
// inputs, although each has opened the bus for itself.
package turns

import (
	"context"
	"fmt"
	"sync"

	"periph.io/x/conn/v3/i2c"
)

// chip knows a bus by its name, which is all that two openings of it share.
type chip struct {
	bus     string
	address uint16
}

type queue struct {
	turn  chan struct{} // full while someone has the chip
	users int           // the holder and those who wait
}

var (
	mu     sync.Mutex
	queues = map[chip]*queue{} // only chips that have users
)

// Take waits until nobody else has the chip. It fails only when ctx ends.
func Take(ctx context.Context, bus i2c.Bus, address uint16) (release func(), err error) {
	c := chip{bus.String(), address}
	q := join(c)
	select {
	case q.turn <- struct{}{}:
		return func() { <-q.turn; leave(c, q) }, nil
	case <-ctx.Done():
		leave(c, q)
		return nil, fmt.Errorf("waiting for another feed to finish with the chip: %w", ctx.Err())
	}
}

func join(c chip) *queue {
	mu.Lock()
	defer mu.Unlock()
	q := queues[c]
	if q == nil {
		q = &queue{turn: make(chan struct{}, 1)}
		queues[c] = q
	}
	q.users++
	return q
}

func leave(c chip, q *queue) {
	mu.Lock()
	defer mu.Unlock()
	q.users--
	if q.users == 0 {
		delete(queues, c)
	}
}
