package agent

import (
	"context"
	"log/slog"
	"time"

	"greenpack/agent/internal/journal"
)

const (
	// batches is how many there are: one filling, one being stored, one being published.
	batches      = 3
	storageRetry = 500 * time.Millisecond
)

// pipeline takes sealed batches through the disk and out to the world, in order, each
// stage on a goroutine of its own. Every channel has room for all batches, so only the
// lack of a free batch ever holds the loop back, and then it stops taking requests.
type pipeline struct {
	sealed    chan *batch
	stored    chan error // nil for each stored batch; before that, each new reason why it is not
	toPublish chan *batch
	published chan *batch
}

func newPipeline() *pipeline {
	return &pipeline{
		sealed: make(chan *batch, batches), stored: make(chan error, batches),
		toPublish: make(chan *batch, batches), published: make(chan *batch, batches),
	}
}

// store keeps trying each batch: its outcomes are in the core, and can be neither taken
// back nor promised.
func (p *pipeline) store(ctx context.Context, j *journal.Journal, log *slog.Logger) {
	defer j.Close()
	defer close(p.toPublish)
	for b := range p.sealed {
		var failure string
		for err := b.store(j); err != nil; err = b.store(j) {
			if err.Error() != failure {
				failure = err.Error()
				log.Error("the journal cannot be written; no decision is published until it can", "error", err)
				p.report(ctx, err)
			}
			select {
			case <-time.After(storageRetry):
			case <-ctx.Done():
				return
			}
		}
		if failure != "" {
			log.Info("the journal can be written again")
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

func (p *pipeline) publish(letOut func(*batch)) {
	for b := range p.toPublish {
		letOut(b)
		p.published <- b
	}
}
