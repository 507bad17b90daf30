package agent

import (
	"context"
	"time"

	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/journal"
	"greenpack/internal/pause"
	"greenpack/transport/link"
)

const storageRetry = 500 * time.Millisecond

// pipeline takes sealed batches through the disk and out to the world, in order, each
// stage on a goroutine of its own. Every channel has room for all batches, so only the
// lack of a free batch ever holds the loop back, and then it stops taking requests.
type pipeline struct {
	sealed    chan *engine.Batch
	stored    chan error // nil for each stored batch; before that, each new reason why it is not
	toPublish chan *engine.Batch
	published chan *engine.Batch
}

func newPipeline() *pipeline {
	return &pipeline{
		sealed: make(chan *engine.Batch, engine.Batches), stored: make(chan error, engine.Batches),
		toPublish: make(chan *engine.Batch, engine.Batches), published: make(chan *engine.Batch, engine.Batches),
	}
}

// store keeps trying each batch: its outcomes are in the core, and can be neither taken
// back nor promised.
func (p *pipeline) store(ctx context.Context, j *journal.Journal) {
	defer j.Close()
	defer close(p.toPublish)
	for b := range p.sealed {
		var failure string
		for err := j.Commit(b.Snapshot, b.Records); err != nil; err = j.Commit(b.Snapshot, b.Records) {
			if err.Error() != failure {
				failure = err.Error()
				p.report(ctx, err)
			}
			if !pause.For(ctx, storageRetry) {
				return
			}
		}
		p.toPublish <- b
		p.report(ctx, nil)
	}
}

func (p *pipeline) report(ctx context.Context, err error) {
	select {
	case p.stored <- err:
	case <-ctx.Done():
	}
}

func (p *pipeline) publish(letOut func(*engine.Batch)) {
	for b := range p.toPublish {
		letOut(b)
		p.published <- b
	}
}

// publisher gives a link the context that batches know nothing of.
type publisher struct {
	*link.Link
	ctx context.Context
}

func (p publisher) Publish(topic string, payload []byte) bool {
	return p.Link.Publish(p.ctx, topic, payload)
}

func (p publisher) Confirm(n int) bool { return p.Link.Confirm(p.ctx, n) }
