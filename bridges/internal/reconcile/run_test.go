package reconcile_test

import (
	"strings"
	"testing"
	"time"

	"greenpack/bridges/internal/reconcile"
	"greenpack/transport"
)

func TestAJobWaitsForTheSunAndThenForItsNode(t *testing.T) {
	s, f := newSite(t), newFake()
	f.now.Nodes[0].State = reconcile.Asleep
	stopAgent, stopBridge := s.agent(0), s.bridge(f)
	s.ask(transport.Request{ID: "foreign", Size: 0.1, Bin: "n2"})
	f.add(held("a", time.Hour))
	f.Await(t, "a WaitingForGreenPower")
	stopBridge()
	s.bridge(f)
	f.AwaitCount(t, "a WaitingForGreenPower", 2)
	s.await("e/a/0@ foreign@n2")

	stopAgent()
	f.Await(t, "a AgentAway")
	s.agent(1000)
	s.await("e/a/0@n2 foreign@n2")
	f.Await(t, "a Placed n2")

	b := held("b", time.Hour)
	b.Accepts = func(node string) bool { return node == "n1" }
	f.add(b)
	f.Await(t, "b WaitingForNode")
	if strings.Contains(f.String(), "b Placed") {
		t.Fatal("released to a node that is asleep")
	}
	f.change(func(s *reconcile.Snapshot) { s.Nodes[0].State = reconcile.Ready })
	f.Await(t, "b Placed n1")
	f.change(func(s *reconcile.Snapshot) { s.Jobs = nil })
	s.await("foreign@n2")
}

func TestWithoutAnAgentAJobStartsAtItsLatestStartAndIsRecordedLater(t *testing.T) {
	s, f := newSite(t), newFake()
	job := held("a", 300*time.Millisecond)
	f.add(job)
	s.bridge(f)
	if f.Await(t, "a LatestStart"); time.Now().Before(job.LatestStart) {
		t.Error("released early")
	}
	s.agent(0)
	s.await("e/a/0@n2")
}

func TestANewBridgeStepsOverIDsThatAreUsedUp(t *testing.T) {
	s, f := newSite(t), newFake()
	s.agent(0)
	s.ask(transport.Request{ID: "e/a/0", Size: 1.0 / 3})
	s.ask(transport.Request{ID: "e/a/1", Size: 0.5})
	s.ask(transport.Request{Op: transport.Release, ID: "e/a/0"})
	s.ask(transport.Request{Op: transport.Release, ID: "e/a/1"})
	for _, key := range []string{"a", "b", "c"} {
		f.add(reconcile.Job{Key: key, State: reconcile.Running, CPUs: 1, On: []string{"n2"}})
	}
	s.bridge(f)
	s.await("e/a/2@n2 e/b/0@n2 e/c/0@n2")
}

func TestOnlyTheBridgesOwnDrainsAreUndoneAfterARestart(t *testing.T) {
	s, f := newSite(t), newFake()
	s.agent(0)
	s.ask(transport.Request{Op: transport.Drain, Bin: "n2"})
	f.now.Nodes[0].State, f.now.Nodes[1].State = reconcile.Down, reconcile.Down
	stop := s.bridge(f)
	s.await("drained:n1 drained:n2")
	stop()
	f.now.Nodes[0].State, f.now.Nodes[1].State = reconcile.Ready, reconcile.Ready
	s.bridge(f)
	s.await("drained:n2")
}
