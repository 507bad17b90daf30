package runner

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

const unlikeServers = `{"terms":["cpus","memory","gpus","on"],"servers":[
	{"bins":1,"bin_names":["south"],"cpus":32}, {"bins":1,"bin_names":["north"],"cpus":8}]}`

var gpuJob = transport.Request{ID: "job", CPUs: 2, Memory: 1 << 30, GPUs: 1, On: "cuda", TTL: 0.1}

// noteRecords writes down each placement that names its bin.
func noteRecords(records *testenv.Log, answer answerer) answerer {
	return func(r transport.Request) transport.Decision {
		if r.Op == transport.Place && r.Bin != "" {
			fmt.Fprintf(records, "%s: size %v, cpus %v, memory %d, gpus %d, on %q\n", r.Bin, r.Size, r.CPUs, r.Memory, r.GPUs, r.On)
		}
		return answer(r)
	}
}

func TestASilentServerIsFilledByItsOwnCPUs(t *testing.T) {
	t.Parallel()
	var records testenv.Log
	agent := startAgent(t, noteRecords(&records, func(r transport.Request) transport.Decision {
		if r.Op == transport.Place && r.Bin == "" && r.ID != "job" {
			return reject(transport.Full)
		}
		d := agree(r)
		d.Level = r.CPUs / 8
		return d
	}))
	agent.publishState(t, unlikeServers)
	opts := agent.options("true")
	opts.Request = gpuJob
	opts.Host = "127.0.0.1"
	opts.Port = testenv.FreePort(t)
	opts.BootTimeout = time.Nanosecond // over before anything is dialled
	if _, err := Run(opts); err == nil {
		t.Error("the command ran")
	}
	if got := records.String(); got != "north: size 0, cpus 6, memory 0, gpus 0, on \"\"\n" {
		t.Error(got)
	}
}

func TestARecordKeepsWhatTheJobHoldsIfItsBinCan(t *testing.T) {
	t.Parallel()
	var records testenv.Log
	agent := startAgent(t, noteRecords(&records, func(r transport.Request) transport.Decision {
		if r.Bin != "" && r.GPUs > 0 {
			return reject(transport.TooLarge)
		}
		return refuses(transport.Full)(r)
	}))
	agent.publishState(t, unlikeServers)
	opts := agent.options()
	opts.Request = gpuJob
	opts.Fallback = "spare"
	startHeld(t, opts)
	records.Await(t, "spare: size 0, cpus 2, memory 1073741824, gpus 1, on \"\"\nspare: size 0.001, cpus 0, memory 0, gpus 0")
}

func TestAnOlderAgentIsNoReasonForTheFallback(t *testing.T) {
	t.Parallel()
	agent := startAgent(t, agree)
	agent.publishState(t, `{}`)
	opts := agent.options("true")
	opts.Request = gpuJob
	opts.Fallback = "spare"
	if _, err := Run(opts); err == nil || !strings.Contains(err.Error(), "too old") || strings.Contains(agent.asked.String(), "place") {
		t.Errorf("%v, and the agent was asked:\n%s", err, &agent.asked)
	}
}

func TestTheFallbackRunsWithoutAnAgentAndTellsEvenAnOlderOne(t *testing.T) {
	t.Parallel()
	var records testenv.Log
	agent := startAgent(t, noteRecords(&records, agree))
	agent.publishState(t, `{}`)
	opts := agent.options()
	opts.Request = gpuJob
	opts.Fallback = "spare"
	opts.Patience = 50 * time.Millisecond
	var back atomic.Bool
	connect := opts.Connect
	opts.Connect = func(ctx context.Context) (*transport.Client, string, error) {
		if !back.Load() {
			return nil, "", errors.New("no broker")
		}
		return connect(ctx)
	}
	startHeld(t, opts)
	back.Store(true)
	records.Await(t, "spare: size 0.001")
}
