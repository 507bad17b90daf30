package runner

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/transport"
)

// mostServers is how many servers are given the chance to come up.
const mostServers = 3

// grant is a job with the agent's latest word on it. A fallback has no decision.
type grant struct {
	job      transport.Request
	decision transport.Decision
}

// paused reports whether the job was asked to pause before its work could start.
func (g *grant) paused() bool { return alive(&g.decision) && !g.decision.Status.Runs() }

var (
	errLapsed   = errors.New("the lease ended before the command could start")
	errNoAnswer = errors.New("did not answer")
)

// mayAskAgain reports whether a job whose server is silent and has no substitute still has time for a fresh start.
func (r *run) mayAskAgain(err error) bool {
	return errors.Is(err, errNoOther) && (r.Request.GreenOnly || time.Now().Before(r.latest))
}

// mayFallBack reports whether the fallback is the answer to an error. The last turn's bin is only for an agent that is away.
func (r *run) mayFallBack(err error) bool {
	switch {
	case r.fallback == "", errors.Is(err, errLapsed), errors.As(err, new(refusal)), r.mayAskAgain(err):
		return false
	case errors.Is(err, errNoAnswer), errors.Is(err, errNoOther):
		return r.Fallback != ""
	}
	return true
}

// findServer returns a job that is paused, or else placed on a server that answers.
func (r *run) findServer(ctx context.Context) (grant, error) {
	for {
		g, err := r.awaitPlacement(ctx)
		if g, err = r.prepare(ctx, g, err); !errors.Is(err, errLapsed) && !r.mayAskAgain(err) {
			return g, err
		}
		r.startAfresh(err)
	}
}

func (r *run) startAfresh(why error) {
	r.Say(why.Error() + "; asking again")
	r.leases.work(grant{})
}

// prepare takes the outcome of a placement to where the command can start, on that server, another or the fallback.
func (r *run) prepare(ctx context.Context, g grant, err error) (grant, error) {
	for tried := 1; err == nil && !g.paused(); tried++ {
		if err = r.awaitServer(ctx, g.job.Bin); err == nil {
			g, err = r.confirmInTime(ctx, g)
			break
		}
		if ctx.Err() != nil || tried == mostServers || r.Request.Bin != "" {
			break
		}
		r.Say(err.Error() + "; asking for another")
		g, err = r.anotherPlacement(ctx, g)
	}
	if err == nil || ctx.Err() != nil || !r.mayFallBack(err) {
		return g, err
	}
	r.Say(fmt.Sprintf("%v; using the fallback, %s", err, r.fallback))
	return r.useFallback(ctx)
}

func (r *run) useFallback(ctx context.Context) (grant, error) {
	g := grant{job: r.leases.record(r.fallback)}
	if r.command.frozen() {
		return g, nil
	}
	return g, r.awaitServer(ctx, r.fallback)
}

// confirmInTime waits for a silent agent as long as the placement would have been waited for.
func (r *run) confirmInTime(ctx context.Context, g grant) (grant, error) {
	if r.fallback != "" || r.Request.Wait == 0 && !r.Request.GreenOnly {
		var cancel func()
		ctx, cancel = context.WithTimeout(ctx, max(time.Until(r.latest), r.Patience))
		defer cancel()
	}
	return r.confirm(ctx, g)
}

// confirm renews the lease just before a start. If this program has been stopped or its machine asleep, the
// placement may be long over and its server about to go off.
func (r *run) confirm(ctx context.Context, g grant) (grant, error) {
	for {
		asked := time.Now().Round(0) // by the date, which runs on while a machine sleeps
		answers, err := r.agent.do(ctx, transport.Request{Op: transport.Renew, ID: g.job.ID})
		if err != nil {
			return g, fmt.Errorf("cannot confirm the lease: %w", err)
		}
		switch d := answers[0]; {
		case d.Status == transport.Released:
			return g, refusal("the job was released, so the command did not run")
		case !alive(&d), d.Status.Runs() && d.Bin != "" && d.Bin != g.job.Bin:
			return g, errLapsed
		case time.Since(asked) < max(text.Seconds(r.Request.TTL)/2, time.Second): // or else this answer is old too
			g.decision = d
			return g, nil
		}
	}
}

func (r *run) address(bin string) string {
	return net.JoinHostPort(strings.ReplaceAll(r.Host, "{bin}", bin), strconv.Itoa(r.Port))
}

// reach tries once whether a server answers. Without a port, all are taken to.
func (r *run) reach(ctx context.Context, bin string) error {
	if r.Port == 0 {
		return nil
	}
	conn, err := (&net.Dialer{Timeout: 5 * time.Second}).DialContext(ctx, "tcp", r.address(bin))
	if err != nil {
		return err
	}
	return conn.Close()
}

func (r *run) awaitServer(ctx context.Context, bin string) error {
	ctx, cancel := context.WithTimeout(ctx, r.BootTimeout)
	defer cancel()
	for said := false; ; said = true {
		err := r.reach(ctx, bin)
		if err == nil {
			return nil
		}
		if !said {
			r.Say("waiting for " + r.address(bin) + " to answer")
		}
		if !pause.For(ctx, retryPause/2) {
			return fmt.Errorf("%s %w within %v (%w)", r.address(bin), errNoAnswer, r.BootTimeout, err)
		}
	}
}
