package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

const signalTable = "[feed.limit.signal]\ntype = 'mqtt'\ntopic = 'signal'\ninterval = '50ms'\nstale_after = '1h'\n"

// pauser is a client whose jobs each fill a server, so that the power log can tell their work apart.
type pauser struct {
	*powerLog
	client *transport.Client
	habit  string // how it confirms: "late", "twice", "never", or by "follow"
	mode   transport.Pause
	green  bool
	asked  chan struct{} // has a value once it has been asked to pause
}

func (p *pauser) do(ctx context.Context, r transport.Request) transport.Decision {
	d, err := p.client.Do(ctx, "rack", r)
	if err != nil || d[0].Status == transport.Rejected || d[0].Status == transport.Expired {
		p.t.Errorf("%+v was answered with %+v, %v", r, d, err)
		return transport.Decision{}
	}
	return d[0]
}

func (p *pauser) noteAsked() {
	select {
	case p.asked <- struct{}{}:
	default:
	}
}

// work runs one job after another until done is closed.
func (p *pauser) work(ctx context.Context, done <-chan struct{}) {
	for n := 0; !isClosed(done) && !p.t.Failed(); n++ {
		job := transport.Request{ID: fmt.Sprint(p.habit, "-", p.mode, "-", p.green, "-", n), Size: 1, Pause: p.mode, GreenOnly: p.green}
		if !p.green {
			job.Wait = 0.3
		}
		if p.habit == "follow" {
			p.follow(ctx, job, done)
		} else {
			p.poll(ctx, job, done)
		}
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// poll takes a job through two turns, or one if it is green-only, by repeating its placement.
func (p *pauser) poll(ctx context.Context, job transport.Request, done <-chan struct{}) {
	var turn, ended, heard int
	bin := ""
	for d := p.do(ctx, job); d.Status != "" && !isClosed(done) && ended < 2 && (ended == 0 || !p.green); d = p.do(ctx, job) {
		holds := d.Status == transport.Placed || d.Status == transport.Pausing
		switch {
		case bin != "" && (!holds || d.Turn != turn || d.Bin != bin):
			p.t.Errorf("turn %d still runs on %s, and the agent says %+v", turn, bin, d)
			return
		case bin == "" && holds && d.Turn != ended+1:
			p.t.Errorf("after turn %d came %+v", ended, d)
			return
		case bin == "" && holds:
			turn, bin, heard = d.Turn, d.Bin, 0
			time.Sleep(200 * time.Millisecond) // an off that was under way has to end
			fmt.Fprintln(p.file, bin, "busy")
		}
		time.Sleep(50 * time.Millisecond) // as a client does
		if d.Status != transport.Pausing {
			continue
		}
		p.noteAsked()
		if heard++; heard < map[string]int{"late": 6, "never": 20}[p.habit] {
			continue
		}
		if p.habit == "never" {
			break
		}
		fmt.Fprintln(p.file, bin, "free")
		bin, ended = "", turn
		p.do(ctx, transport.Request{Op: transport.ConfirmPause, ID: job.ID, Turn: turn})
		if p.habit == "twice" {
			time.Sleep(500 * time.Millisecond) // so that the repeat may fall into the next turn
			p.do(ctx, transport.Request{Op: transport.ConfirmPause, ID: job.ID, Turn: turn})
		}
	}
	if bin != "" {
		fmt.Fprintln(p.file, bin, "free")
	}
	p.do(ctx, transport.Request{Op: transport.Release, ID: job.ID})
}

// follow finishes a job in its third turn.
func (p *pauser) follow(ctx context.Context, job transport.Request, done <-chan struct{}) {
	job.TTL = 3
	ended := 0
	last, err := p.client.Follow(ctx, "rack", job, func(ctx context.Context, turn transport.Decision) bool {
		if turn.Turn <= ended {
			p.t.Errorf("after turn %d came %+v", ended, turn)
		}
		if ended = turn.Turn; ended > 1 {
			p.noteAsked()
		}
		time.Sleep(200 * time.Millisecond) // as in poll
		fmt.Fprintln(p.file, turn.Bin, "busy")
		defer fmt.Fprintln(p.file, turn.Bin, "free")
		select {
		case <-ctx.Done():
			return ended >= 3
		case <-done:
			return true
		}
	})
	if err != nil || last.Status != transport.Released {
		p.t.Errorf("%s ended with %+v, %v", job.ID, last, err)
	}
}

// swingSignal lets every server run and then none, until done is closed, and from then on all of them.
func swingSignal(ctx context.Context, client *transport.Client, done <-chan struct{}) {
	for n := 0; ctx.Err() == nil; n++ {
		watts := "100000"
		if n%15 >= 10 && !isClosed(done) {
			watts = "1"
		}
		_ = client.Publish(ctx, "signal", []byte(watts)) // the broker may be away, and another follows
		time.Sleep(100 * time.Millisecond)
	}
}

func TestChaosOfPauses(t *testing.T) {
	t.Parallel()
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	power := newPowerLog(t)
	s := site{url: m.URL(), bins: `off_delay = "100ms"`, feeds: fixedFeed("roof", 16, 2) + power.switchTable() + signalTable}
	agent := s.start(t)
	tool(t, "enable", "--all", "--url", s.url).want(0)
	ctx, stop := context.WithTimeout(t.Context(), testenv.Patience+time.Duration(*chaosKills)*10*time.Second)
	var swinging, working sync.WaitGroup
	defer swinging.Wait()
	defer working.Wait()
	defer stop()
	done, operator := make(chan struct{}), dial(t, transport.Options{URL: s.url})
	swinging.Go(func() { swingSignal(ctx, operator, done) })
	var pausers []*pauser
	for _, p := range []pauser{
		{habit: "late", mode: transport.Stop}, {habit: "twice", mode: transport.Stop}, {habit: "never", mode: transport.Stop},
		{habit: "late", mode: transport.Freeze}, {habit: "twice", mode: transport.Freeze},
		{habit: "follow", mode: transport.Stop}, {habit: "follow", mode: transport.Freeze},
		{habit: "late", mode: transport.Stop, green: true}, {habit: "twice", mode: transport.Freeze, green: true}, {habit: "never", mode: transport.Stop, green: true},
	} {
		p.powerLog, p.client, p.asked = power, dial(t, transport.Options{URL: s.url}), make(chan struct{}, 1)
		pausers = append(pausers, &p)
		working.Go(func() {
			if p.work(ctx, done); t.Failed() {
				stop()
			}
		})
	}
	for kill := 0; kill < *chaosKills && !t.Failed(); kill++ {
		for _, p := range pausers {
			if p.green && kill > 0 { // whose later turns wait for a surplus to last
				continue
			}
			select {
			case <-p.asked:
			case <-ctx.Done():
				t.Fatalf("the %s client with %s was not asked to pause; the agent said:\n%s", p.habit, p.mode, agent)
			}
		}
		agent.Stop(t, os.Kill)
		agent = s.launch(t)
		if (kill+1)**chaosRestarts / *chaosKills > kill**chaosRestarts / *chaosKills {
			m.Stop(t, syscall.SIGTERM)
			m.Start(t)
		}
	}
	close(done)
	working.Wait()
	awaitStateWithin(ctx, t, operator, "rack", func(s *transport.State) bool { return s.Jobs == 0 && s.Waiting == 0 })
	power.check()
}

func TestThePythonClientTakesTurns(t *testing.T) {
	t.Parallel()
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	s := site{url: m.URL(), feeds: fixedFeed("roof", 4, 2) + signalTable}
	operator := newRaw(t, rawOptions(s.url))
	operator.retain("signal", "1000")
	s.start(t)
	python := testenv.Start(t, exec.Command(testenv.Tool(t, "/usr/bin/python3"), testenv.Root("docs", "examples", "client.py"), "127.0.0.1", fmt.Sprint(m.Port), "rack", "0.5", "pause=stop"))
	python.Await(t, "'placed'")
	operator.retain("signal", "1")
	python.Await(t, "'paused'")
	operator.retain("signal", "1000")
	python.Await(t, "'turn': 2")
	if code := python.Exit(t); code != 0 {
		t.Errorf("it exited with %d:\n%s", code, python)
	}
}
