package agent

import (
	"context"
	"slices"
	"time"

	"greenpack/agent/internal/engine"
	"greenpack/agent/internal/views"
)

// causesTime is how long an overview may take to work out why jobs wait. Any further jobs are listed without that.
const causesTime = time.Second

// overview is for other goroutines. It asks the loop in parts, so that placements go on between them.
func (l *loop) overview(ctx context.Context) (o views.Overview, err error) {
	started := time.Now()
	err = l.view(ctx, func(e *engine.Engine) { o = e.Overview() })
	o.Jobs = slices.Grow(o.Jobs, max(0, o.State.Jobs+o.State.Waiting-len(o.Jobs)))
	for err == nil && o.Next != 0 {
		withCauses := time.Since(started) < causesTime
		err = l.view(ctx, func(e *engine.Engine) { e.ListMore(&o, withCauses) })
	}
	return o, err
}

// view has the loop call a function, unless ctx ends first.
func (l *loop) view(ctx context.Context, look func(*engine.Engine)) error {
	done := make(chan struct{})
	select {
	case l.viewers <- func(e *engine.Engine) { look(e); close(done) }:
		<-done
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
