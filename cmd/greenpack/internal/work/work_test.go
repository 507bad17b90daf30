package work

import (
	"os"
	"strings"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
	"greenpack/transport/wire"
)

func TestTheLeaseIsRenewedWhileTheCommandRunsAndThenReleased(t *testing.T) {
	t.Parallel()
	agent := startAgent(t, agree)
	command := startHeld(t, agent.options(t))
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

func TestACommandThatStaysOnThisMachineIsWarnedOfAServerThatWouldWake(t *testing.T) {
	host, err := os.Hostname()
	testenv.Must(t, err)
	state := &transport.State{Terms: []wire.Term{wire.OnTerm, wire.CPUsTerm}, Servers: []transport.ServerState{
		{Bins: 1, BinNames: []string{"mini"}, AlwaysOn: true, Resources: wire.Resources{CPUs: 64}},
		{Bins: 2, BinNames: []string{host, "xeon"}, Labels: []string{"big"}, Resources: wire.Resources{CPUs: 8}},
	}}
	for _, c := range []struct {
		command string
		request transport.Request
		warned  bool
	}{
		{"make", transport.Request{}, true},
		{"make", transport.Request{On: "big"}, true},
		{"make", transport.Request{On: "mini"}, false},
		{"make", transport.Request{On: wire.Names(host)}, false},
		{"make", transport.Request{CPUs: 16}, false},
		{"./on.sh {bin}", transport.Request{}, false},
		{"ssh xeon make", transport.Request{}, false},
	} {
		spec := Spec{Args: strings.Fields(c.command), Request: c.request}
		if got := spec.Warning(state); strings.Contains(got, "may wake xeon") != c.warned {
			t.Errorf("%+v: the warning is %q", c, got)
		}
	}
}
