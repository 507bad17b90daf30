package runner

import (
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"syscall"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport/fleet"
)

// ErrNotRunning says how to start a runner.
var ErrNotRunning = errors.New(`no runner is running for this user. Start one with:
    systemctl --user enable --now greenpack-runner && sudo loginctl enable-linger "$USER"
or, without systemd, with "greenpack runner"`)

// A Client talks to this user's runner.
type Client struct {
	Dir string
	// Broker and Agent are those that the user has named, if any.
	Broker string
	Agent  fleet.Names
}

// Submit returns once the job is stored.
func (c Client) Submit(ctx context.Context, job *Job) (Reply, error) {
	return c.ask(ctx, request{Submit: job})
}

// AskFor is Submit for a task.
func (c Client) AskFor(ctx context.Context, task string) (Reply, error) {
	return c.ask(ctx, request{Task: task})
}

// Retry is Submit for the latest job of an id, which has ended.
func (c Client) Retry(ctx context.Context, id string) (Reply, error) {
	return c.ask(ctx, request{Retry: id})
}

// History returns the jobs that match any pattern, or all, the oldest first. It needs no runner.
func (c Client) History(ctx context.Context, patterns []string) (Reply, error) {
	return c.askOrOpen(ctx, request{Match: patterns}, true, func(s *store) ([]Entry, error) {
		records, err := s.records()
		return matching(records, patterns), err
	})
}

// Cancel returns once the live jobs that match any pattern have ended. Without a runner they are marked, and the next
// runner ends them.
func (c Client) Cancel(ctx context.Context, patterns []string) (Reply, error) {
	return c.askOrOpen(ctx, request{Cancel: patterns}, false, func(s *store) (entries []Entry, err error) {
		records, err := s.records()
		for _, r := range records {
			if !r.isCancelledBy(patterns, c.Agent) {
				continue
			}
			job, refusal := s.job(r.Number)
			if refusal == nil {
				refusal = r.mayCancel(job)
			}
			if refusal == nil {
				r.Cancelling = true
				entries, refusal = append(entries, r.Entry), s.put(r)
			}
			err = errors.Join(err, refusal)
		}
		return entries, err
	})
}

// askOrOpen uses the store itself if no runner has it.
func (c Client) askOrOpen(ctx context.Context, q request, readOnly bool, use func(*store) ([]Entry, error)) (Reply, error) {
	reply, err := c.ask(ctx, q)
	if !errors.Is(err, ErrNotRunning) {
		return reply, err
	}
	if _, absent := os.Stat(storePath(c.Dir)); absent != nil {
		return reply, err
	}
	s, err := openStore(c.Dir, readOnly, time.Second)
	if errors.Is(err, errLocked) { // a runner has just started
		return c.ask(ctx, q)
	} else if err != nil {
		return reply, err
	}
	reply.Entries, err = use(s)
	reply.Notes = []string{"no runner is running, so these jobs are as it left them"}
	return reply, errors.Join(err, s.close())
}

func (c Client) ask(ctx context.Context, q request) (reply Reply, err error) {
	conn, err := c.dial(ctx)
	if err != nil {
		return reply, err
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	q.Format, q.Broker, q.Agent = format, c.Broker, c.Agent
	if err = gob.NewEncoder(conn).Encode(q); err == nil {
		err = json.NewDecoder(conn).Decode(&reply)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return reply, errors.New(`the runner goes on with the request; "greenpack history" shows what it has done`)
	case err != nil:
		return reply, fmt.Errorf(`the runner has not answered (%w); "greenpack history" shows what it has done`, err)
	case reply.Error != "":
		return reply, errors.New(reply.Error)
	}
	return reply, nil
}

func (c Client) dial(ctx context.Context) (conn net.Conn, err error) {
	if err = checkOwner(c.Dir); err == nil {
		err = withSocket(c.Dir, func(address string) error {
			for {
				// A busy runner's queue of connections can be full.
				if conn, err = new(net.Dialer).DialContext(ctx, "unix", address); !errors.Is(err, syscall.EAGAIN) || !pause.For(ctx, 50*time.Millisecond) {
					return err
				}
			}
		})
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED) {
		return nil, ErrNotRunning
	}
	return conn, err
}
