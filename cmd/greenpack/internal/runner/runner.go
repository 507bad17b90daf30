// Package runner is "greenpack run": it has a job placed, runs a command while it holds the job's
// lease, and releases the job. The command never travels to the agent.
package runner

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport"
)

const (
	// mostServers is how many servers are given the chance to come up.
	mostServers = 3
	retryPause  = time.Second
	// releaseWait is how long the end waits for an agent that is away.
	releaseWait = 5 * time.Second
)

// Options say what to run, and how to find a place for it.
type Options struct {
	// Connect reaches an agent. It is called again until it works.
	Connect  func(context.Context) (client *transport.Client, agent string, err error)
	Patience time.Duration     // for each answer that is not waited for without end
	Request  transport.Request // with a lease
	ChosenID bool              // the user chose the request's id, so another job may have it

	Fallback string // the bin to use at the latest start, if there is no placement by then
	// With a Port, the command waits up to BootTimeout for Host to answer on it. {bin} in Host and in Args is the bin's name.
	Host        string
	Port        int
	BootTimeout time.Duration
	Args        []string

	Say func(message string) // it is called from several goroutines
}

// run is one command's way to its end.
type run struct {
	Options
	agent  *agent
	leases *leases
	latest time.Time // the latest start
}

// Run returns the command's exit status, or an error if the command did not run. A signal ends the wait; once the
// command runs, signals are passed to it instead.
func Run(opts Options) (status int, err error) {
	if !strings.Contains(opts.Args[0], "{bin}") {
		if _, err := exec.LookPath(opts.Args[0]); err != nil {
			return 0, err
		}
	}
	r := &run{Options: opts, agent: &agent{connect: opts.Connect, say: opts.Say, turn: make(chan struct{}, 1)}}
	r.latest = time.Now().Add(time.Duration(opts.Request.Wait * float64(time.Second)))
	r.leases = keepLeases(r.agent, opts.Request, opts.Say)
	defer r.agent.close()
	defer r.leases.close(min(opts.Patience, releaseWait))
	signals := catchSignals()
	defer signal.Stop(signals)

	ctx, found := context.WithCancel(context.Background())
	stoppedBy := make(chan os.Signal, 1)
	go func() {
		select {
		case s := <-signals:
			stoppedBy <- s
			found()
		case <-ctx.Done():
			close(stoppedBy)
		}
	}()
	job, err := r.findServer(ctx)
	found()
	if s, stopped := <-stoppedBy; stopped {
		opts.Say("stopped before the command ran; withdrawing the job")
		return signalStatus(s), nil
	}
	if err != nil {
		return 0, err
	}
	r.leases.work(job)
	return execute(opts.Args, job, signals)
}

// findServer returns a placed job whose server answers.
func (r *run) findServer(ctx context.Context) (transport.Request, error) {
	job, level, err := r.firstPlacement(ctx)
	for tried := 1; err == nil; tried++ {
		if err = r.awaitServer(ctx, job.Bin); err == nil || ctx.Err() != nil {
			return job, err
		}
		if tried == mostServers || r.Request.Bin != "" {
			break
		}
		r.Say(err.Error() + "; asking for another")
		job, level, err = r.anotherPlacement(ctx, job.Bin, level)
	}
	if r.Fallback == "" || ctx.Err() != nil || errors.As(err, new(refusal)) {
		return job, err
	}
	r.Say(fmt.Sprintf("%v; using the fallback, %s", err, r.Fallback))
	job = r.leases.record(r.Fallback)
	return job, r.awaitServer(ctx, r.Fallback)
}

func (r *run) awaitServer(ctx context.Context, bin string) error {
	if r.Port == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, r.BootTimeout)
	defer cancel()
	address := net.JoinHostPort(strings.ReplaceAll(r.Host, "{bin}", bin), strconv.Itoa(r.Port))
	for said := false; ; said = true {
		conn, err := (&net.Dialer{Timeout: 5 * time.Second}).DialContext(ctx, "tcp", address)
		if err == nil {
			return conn.Close()
		}
		if !said {
			r.Say("waiting for " + address + " to answer")
		}
		if !pause.For(ctx, retryPause/2) {
			return fmt.Errorf("%s did not answer within %v (%w)", address, r.BootTimeout, err)
		}
	}
}
