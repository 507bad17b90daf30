package e2e

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// A cable leads to a broker. While it is locked nothing passes, and neither end is told.
type cable struct {
	sync.RWMutex
	url string
}

type cableEnd struct {
	*cable
	net.Conn
}

func (e cableEnd) Write(p []byte) (int, error) {
	e.RLock()
	defer e.RUnlock()
	return e.Conn.Write(p)
}

func newCable(t *testing.T, port int) *cable {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	c := &cable{url: "tcp://" + listener.Addr().String()}
	pass := func(from, to net.Conn) {
		_, _ = io.Copy(cableEnd{c, to}, from) // any end closes the other side
		_ = to.Close()
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			if far, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port)); err == nil {
				go pass(near, far)
				go pass(far, near)
			}
		}
	}()
	return c
}

// TestChaosOfAFleet takes -kills from TestChaos, and has five commands for each. All sites are dark, so that the jobs
// wait to their end. One site or two have a fault at any time, and those that are left have room for all.
func TestChaosOfAFleet(t *testing.T) {
	t.Parallel()
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	sites, agents, cables := make([]site, 3), make([]*testenv.Process, 3), make([]*cable, 3)
	for i := range sites {
		cables[i] = newCable(t, m.Port)
		sites[i] = site{name: fmt.Sprint("site-", i), url: cables[i].url, policy: `name = "lookahead"`, feeds: fixedFeed("f", 32, 0)}
		agents[i] = sites[i].start(t)
	}
	u := newOwner(t, m.URL(), "")
	u.runner = testenv.Start(t, u.command("runner"))
	u.runner.Await(t, "msg=running")

	jobs, faults := 5*max(12, *chaosKills), 0
	mend := map[int]func(){}
	for i := range jobs {
		if i%20 == 0 {
			if len(mend) == 2 || len(mend) == 1 && rand.N(2) == 0 {
				for hit := range mend {
					mend[hit]()
					delete(mend, hit)
					break
				}
			}
			if hit := rand.N(3); mend[hit] == nil {
				mend[hit] = breakSite(t, &sites[hit], &agents[hit], cables[hit])
				faults++
			}
		}
		u.detach(fmt.Sprint(i), "echo {agent} >> ran-"+fmt.Sprint(i), "--wait", fmt.Sprint(20+i%10), "--ttl", "20")
		time.Sleep(150 * time.Millisecond)
	}
	u.until("all jobs have ended", func() bool {
		return !slices.ContainsFunc(u.history(), func(e entry) bool { return e.Status == "waiting" || e.Status == "running" })
	})
	late, moved, ranAt := 0, 0, map[string]int{}
	for _, e := range u.history() {
		log := u.tool("logs", e.ID).stderr
		if ranAt[e.Agent]++; u.read("ran-"+e.ID) != e.Agent+"\n" || e.Status != "succeeded" {
			t.Errorf("%+v ran at %q:\n%s", e, u.read("ran-"+e.ID), log)
		}
		if moved += min(1, strings.Count(log, "moving to")); e.Started.After(e.LatestStart) {
			late++
			t.Logf("%s is late:\n%s", e.ID, log)
		}
	}
	// Lateness is only reported, since a busy machine causes it too.
	t.Logf("through %d faults, %d of %d jobs moved and %d were late; they ran at %v", faults, moved, jobs, late, ranAt)
	for _, undo := range mend {
		undo()
	}
	client := dial(t, transport.Options{URL: m.URL()})
	for i := range sites {
		awaitState(t, client, sites[i].name, func(s *transport.State) bool { return s.Jobs+s.Waiting == 0 })
	}
}

// breakSite kills, freezes or cuts off an agent, and returns how to mend that.
func breakSite(t *testing.T, s *site, agent **testenv.Process, c *cable) (mend func()) {
	switch pid := (*agent).Pid(); rand.N(3) {
	case 0:
		(*agent).Stop(t, os.Kill)
		return func() { *agent = s.launch(t) }
	case 1:
		testenv.Must(t, syscall.Kill(pid, syscall.SIGSTOP))
		return func() { testenv.Must(t, syscall.Kill(pid, syscall.SIGCONT)) }
	}
	c.Lock()
	return c.Unlock
}
