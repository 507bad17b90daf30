package runner

import (
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/transport"
	"greenpack/transport/wire"
)

func TestTheLeaseIsRenewedWhileTheCommandRunsAndThenReleased(t *testing.T) {
	t.Parallel()
	agent := startAgent(t, agree)
	command := startHeld(t, agent.options())
	agent.asked.AwaitCount(t, "renew job\n", 5)
	if strings.Contains(agent.asked.String(), "release") {
		t.Error("the job was released while its command ran")
	}
	if status := command.finish(); status != 7 || command.bin != "north" {
		t.Errorf("exit %d on %q", status, command.bin)
	}
	if !strings.Contains(agent.asked.String(), "release job\n") {
		t.Errorf("the job was not released:\n%s", &agent.asked)
	}
}

// endsTheJob answers the renewals of the first job with a decision, once ended is set.
func endsTheJob(ended *atomic.Bool, d transport.Decision) answerer {
	return func(r transport.Request) transport.Decision {
		if ended.Load() && r.Op == transport.Renew && r.ID == "job" {
			return d
		}
		return agree(r)
	}
}

func TestAJobThatTheAgentHasLostIsRecordedAgainOnItsBin(t *testing.T) {
	t.Parallel()
	var lost atomic.Bool
	agent := startAgent(t, endsTheJob(&lost, reject(transport.UnknownJob)))
	command := startHeld(t, agent.options())
	lost.Store(true)
	agent.asked.Await(t, "renew job-")
	command.finish()
	again := regexp.MustCompile(`place (job-\w+) north\n`).FindStringSubmatch(agent.asked.String())
	if again == nil || !strings.Contains(agent.asked.String(), "release "+again[1]) {
		t.Errorf("the agent was asked:\n%s", &agent.asked)
	}
}

func TestAnEvictedJobIsNotRecordedAgain(t *testing.T) {
	t.Parallel()
	var evicted atomic.Bool
	agent := startAgent(t, endsTheJob(&evicted, transport.Decision{Status: transport.Expired, Reason: transport.Evicted}))
	command := startHeld(t, agent.options())
	evicted.Store(true)
	command.said.Await(t, "the command goes on")
	if status := command.finish(); status != 7 || strings.Contains(agent.asked.String(), "job-") {
		t.Errorf("exit %d, and the agent was asked:\n%s", status, &agent.asked)
	}
}

// refuses rejects each placement that names no bin.
func refuses(reason transport.Reason) answerer {
	return func(r transport.Request) transport.Decision {
		if r.Op == transport.Place && r.Bin == "" {
			return reject(reason)
		}
		return agree(r)
	}
}

func TestWithoutRoomTheFallbackIsUsedAndRecorded(t *testing.T) {
	t.Parallel()
	agent := startAgent(t, refuses(transport.Full))
	opts := agent.options()
	opts.Fallback = "spare"
	command := startHeld(t, opts)
	if command.bin != "spare" {
		t.Fatalf("it runs on %q", command.bin)
	}
	agent.asked.Await(t, " spare\n")
}

func TestAnotherClientsJobIsNeitherOverriddenNorReleased(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		answer   answerer
		chosenID bool
	}{
		"it has another size": {answer: refuses(transport.IDConflict)},
		"it is running":       {answer: agree, chosenID: true},
	} {
		agent := startAgent(t, c.answer)
		opts := agent.options("true")
		opts.Fallback = "spare"
		opts.ChosenID = c.chosenID
		if _, err := Run(opts); err == nil {
			t.Errorf("%s: the command ran", name)
		}
		if strings.Contains(agent.asked.String(), "release") {
			t.Errorf("%s: the agent was asked:\n%s", name, &agent.asked)
		}
	}
}

func TestTheFallbackIsNoWayRoundALimit(t *testing.T) {
	t.Parallel()
	refusing := startAgent(t, refuses(transport.NoPower))
	opts := refusing.options("true")
	opts.Fallback = "spare"
	if _, err := Run(opts); err == nil || strings.Contains(refusing.asked.String(), "spare") {
		t.Errorf("refused for power: %v, and the agent was asked:\n%s", err, &refusing.asked)
	}
}

func TestAJobThatALimitHoldsOutwaitsItsFallback(t *testing.T) {
	t.Parallel()
	agent := startAgent(t, func(r transport.Request) transport.Decision {
		switch r.Op {
		case transport.Place:
			return transport.Decision{Status: transport.Waiting, StartIn: 0.001, HeldBy: wire.FloorLimit}
		case transport.Start:
			<-time.After(fallbackGrace) // the limit holds past the time of the fallback
			r.Op = transport.Place
		}
		return agree(r)
	})
	opts := agent.options()
	opts.Fallback = "spare"
	opts.Request.Wait = 0.001
	command := startHeld(t, opts)
	if command.bin != "north" || !strings.Contains(command.said.String(), "held by the battery's floor") {
		t.Errorf("it runs on %q, and said:\n%s", command.bin, &command.said)
	}
}
