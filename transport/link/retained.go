package link

import (
	"context"
	"sync"

	"greenpack/internal/pause"
)

// Retain sets the retained message of a topic. It never blocks: the latest payload of
// each topic is sent when the broker can take it, and again on every connection. The
// payload must not change afterwards.
func (l *Link) Retain(topic string, payload []byte) { l.retained.set(topic, payload) }

type retainedSet struct {
	mu      sync.Mutex
	index   map[string]int
	entries []retainedEntry
	dirty   []int // a queue of entries, each at most once
	wake    chan struct{}
}

type retainedEntry struct {
	topic   string
	payload []byte
	dirty   bool
}

func newRetainedSet() retainedSet {
	return retainedSet{index: map[string]int{}, wake: make(chan struct{}, 1)}
}

func (r *retainedSet) set(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i, ok := r.index[topic]
	if !ok {
		i = len(r.entries)
		r.index[topic] = i
		r.entries = append(r.entries, retainedEntry{topic: topic})
	}
	r.entries[i].payload = payload
	r.mark(i)
	pause.Wake(r.wake)
}

func (r *retainedSet) mark(i int) {
	if !r.entries[i].dirty {
		r.entries[i].dirty = true
		r.dirty = append(r.dirty, i)
	}
}

func (r *retainedSet) markAll() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := range r.entries {
		r.mark(i)
	}
}

func (r *retainedSet) takeChanged() []retainedEntry {
	r.mu.Lock()
	defer r.mu.Unlock()
	changed := make([]retainedEntry, len(r.dirty))
	for n, i := range r.dirty {
		r.entries[i].dirty = false
		changed[n] = r.entries[i]
	}
	r.dirty = r.dirty[:0]
	return changed
}

// flush publishes what had changed when it was called. What a failure leaves out goes
// with the next connection, which sends everything.
func (l *Link) flush(ctx context.Context, c *connection, w *window) error {
	err := l.sendOwner(ctx, c, w)
	for _, e := range l.retained.takeChanged() {
		if err == nil && !l.tooLarge(e.topic, e.payload) {
			err = w.publish(ctx, c, e.topic, true, e.payload)
		}
	}
	return err
}
