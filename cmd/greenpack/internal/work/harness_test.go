package work

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/tinylib/msgp/msgp"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/internal/text"
	"greenpack/transport"
)

// fakeAgent answers requests as a test says, on a broker of its own.
type fakeAgent struct {
	url    string
	client mqtt.Client
	// asked has a line for each request: its op, its id, and any bin.
	asked testenv.Log
}

// An answerer is called for one request at a time.
type answerer func(transport.Request) transport.Decision

// agree grants every request, and places on north what names no bin.
func agree(r transport.Request) transport.Decision {
	switch r.Op {
	case transport.Renew:
		return transport.Decision{Status: transport.Renewed}
	case transport.Release:
		return transport.Decision{Status: transport.Released}
	}
	return transport.Decision{Status: transport.Placed, Bin: cmp.Or(r.Bin, "north"), Level: r.Size}
}

func reject(reason transport.Reason) transport.Decision {
	return transport.Decision{Status: transport.Rejected, Reason: reason}
}

func startAgent(t *testing.T, answer answerer) *fakeAgent {
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	t.Cleanup(b.Stop)
	a := &fakeAgent{url: b.URL()}
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(a.url).SetProtocolVersion(4))
	a.client = client
	await(t, client.Connect())
	t.Cleanup(func() { client.Disconnect(0) })
	topics := transport.TopicsOf("", "rack")
	await(t, client.Subscribe(topics.Jobs, 0, func(_ mqtt.Client, m mqtt.Message) {
		client.Publish(topics.Decisions, 0, false, a.decide(m.Payload(), answer))
	}))
	return a
}

// publishState returns once the state is retained, which this broker does only some time after acknowledging it.
func (a *fakeAgent) publishState(t *testing.T, state string) {
	topic := transport.TopicsOf("", "rack").State
	await(t, a.client.Publish(topic, 1, true, state))
	var retained atomic.Bool
	for !retained.Load() {
		await(t, a.client.Subscribe(topic, 0, func(_ mqtt.Client, m mqtt.Message) { retained.CompareAndSwap(false, m.Retained()) }))
	}
}

func await(t *testing.T, token mqtt.Token) {
	t.Helper()
	if !token.WaitTimeout(testenv.Patience) {
		t.Fatal("the broker did not answer")
	}
	testenv.Must(t, token.Error())
}

func (a *fakeAgent) decide(message []byte, answer answerer) []byte {
	var decoder transport.Decoder
	count := decoder.Open(message).Count
	decisions := msgp.AppendArrayHeader(nil, uint32(count))
	for range count {
		var r transport.Request
		decoder.Next(&r)
		r.Op = cmp.Or(r.Op, transport.Place)
		fmt.Fprintln(&a.asked, strings.TrimSpace(fmt.Sprint(r.Op, " ", r.ID, " ", r.Bin)))
		d := answer(r)
		d.ID = r.ID
		decisions, _ = d.MarshalMsg(decisions) // it cannot fail
	}
	return decisions
}

// options runs a command as the job "job", whose lease is renewed every 25 ms.
func (a *fakeAgent) options(t *testing.T, args ...string) Options {
	return optionsWith(t, a.url, func(ctx context.Context) (*transport.Client, error) {
		return transport.Dial(ctx, transport.Options{URL: a.url})
	}, args)
}

// withoutAgent is options for a job whose agent is never reached.
func withoutAgent(t *testing.T, args ...string) Options {
	return optionsWith(t, "", func(context.Context) (*transport.Client, error) { return nil, errors.New("no broker") }, args)
}

func optionsWith(t *testing.T, broker string, connect Connect, args []string) Options {
	agent := Reach(broker, "rack", connect, func(string) {})
	t.Cleanup(func() { _ = agent.Close() })
	spec := Spec{Request: transport.Request{ID: "job", Size: 0.25, TTL: 0.1}, Args: args, Patience: testenv.Patience, StopTimeout: testenv.Patience}
	return Options{Spec: spec, Agents: agent, Setting: process.Own, Say: func(string) {}}
}

func open(t *testing.T, opts Options) *Job {
	job, err := Open(opts)
	testenv.Must(t, err)
	return job
}

// run does what "greenpack run" does.
func run(opts Options) (status int, err error) {
	opts.Latest = time.Now().Add(text.Seconds(opts.Request.Wait))
	job, err := Open(opts)
	if err != nil {
		return 0, err
	}
	defer job.Release()
	result := job.Run()
	return result.Status, result.Err
}

// heldCommand is a run whose command goes on until the test lets it end.
type heldCommand struct {
	said   testenv.Log
	bin    string // as the command was told
	finish func() (status int)
}

// startHeld returns once the command runs. The command's exit status is 7.
func startHeld(t *testing.T, opts Options) *heldCommand {
	started, gate := newPipe(t), newPipe(t)
	c := &heldCommand{}
	opts.Args = []string{"sh", "-c", `echo "$0" > "$1"; read line < "$2"; exit 7`, "{bin}", started.Name(), gate.Name()}
	opts.Say = func(message string) { fmt.Fprintln(&c.said, message) }
	var status int
	done := make(chan struct{})
	go func() {
		defer close(done)
		var err error
		if status, err = run(opts); err != nil {
			t.Error(err)
		}
	}()
	c.finish = func() int {
		fmt.Fprintln(gate)
		<-done
		return status
	}
	t.Cleanup(func() { c.finish() })

	_ = started.SetReadDeadline(time.Now().Add(testenv.Patience)) // not every system has deadlines on pipes
	line, err := bufio.NewReader(started).ReadString('\n')
	testenv.Must(t, err)
	c.bin = strings.TrimSpace(line)
	return c
}

// newPipe opens a named pipe at both ends, so that opening it blocks nobody.
func newPipe(t *testing.T) *os.File {
	path := filepath.Join(t.TempDir(), "pipe")
	testenv.Must(t, syscall.Mkfifo(path, 0o600))
	pipe, err := os.OpenFile(path, os.O_RDWR, 0)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = pipe.Close() })
	return pipe
}
