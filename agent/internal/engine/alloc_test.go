package engine

import (
	"encoding/json"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/tinylib/msgp/msgp"

	"greenpack/agent/internal/core"
	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// mixedMessages returns requests of every kind and form, good and bad, and their number.
func mixedMessages(r *rand.Rand, n int, unlike bool) (messages []*message, requests int) {
	draw := func() wire.Request {
		id := r.IntN(3000)
		q := wire.Request{ID: "job-" + strconv.Itoa(id)}
		switch op := r.IntN(20); {
		case op < 8:
			q.Size, q.TTL, q.Duration = float64(1+id%40)/100, float64(r.IntN(3)*100), float64(r.IntN(1000))
			if id%25 == 0 {
				q.Wait = float64(id * 3)
			}
			if id%75 == 0 || id%28 == 1 {
				q.Pause, q.GreenOnly, q.Duration = []wire.Pause{wire.Stop, wire.Freeze}[id/200%2], q.Wait == 0, 30000
			}
			if id%50 == 0 {
				q.Nodes = 1 + id%7
			}
			if unlike && id%4 > 0 {
				q.Size, q.CPUs, q.Memory, q.GPUs = 0, float64(1+id%9), int64(id%70)*gib, id%11/9
				q.On = []wire.Names{"", "", "small", "a-2 a-7 small", "nowhere", wire.Names("a-" + strconv.Itoa(1+id%80))}[id%6]
			}
			if r.IntN(4) == 0 {
				q.Op = wire.Quote
			}
		case op < 9:
			q.Watts, q.Bin = float64(r.IntN(120)), []string{"", "b-1"}[r.IntN(2)]
		case op < 16:
			q.Op = []wire.Op{wire.Release, wire.Release, wire.Release, wire.Withdraw}[r.IntN(4)]
		case op < 18:
			q.Op, q.Turn = []wire.Op{wire.Renew, wire.Renew, wire.Start, wire.ConfirmPause}[r.IntN(4)], 1
			if q.Op == wire.ConfirmPause {
				q.ID = "job-" + strconv.Itoa(id/28*28+1)
			}
		default:
			q.Op, q.Bin = []wire.Op{wire.Drain, wire.Enable, wire.Enable, wire.Evict, wire.List, "nonsense"}[r.IntN(6)], "a-"+strconv.Itoa(r.IntN(90))
		}
		return q
	}
	for range n {
		batch := make([]wire.Request, 1+r.IntN(2)*r.IntN(20))
		payload := msgp.AppendArrayHeader(nil, uint32(len(batch)))
		for i := range batch {
			batch[i] = draw()
			payload, _ = batch[i].MarshalMsg(payload)
		}
		switch form := r.IntN(20); {
		case form < 5:
			payload, _ = json.Marshal(batch)
		case form == 5:
			payload, batch = payload[:len(payload)-1], batch[:1]
		case len(batch) == 1:
			payload = payload[1:]
		}
		messages, requests = append(messages, &message{payload: payload}), requests+len(batch)
	}
	return messages, requests
}

func TestAMillionOperationsAllocateNothing(t *testing.T) {
	t.Run("alike", func(t *testing.T) { allocateNothing(t, false) })
	t.Run("unlike", func(t *testing.T) { allocateNothing(t, true) })
}

func allocateNothing(t *testing.T, unlike bool) {
	messages, requests := mixedMessages(rand.New(rand.NewPCG(1, 1)), 5000, unlike)
	for _, name := range policy.Names() {
		operations := 100_000
		if testenv.Brief() && name != policy.Lookahead { // the short form also runs under emulation
			continue
		}
		if name == policy.Lookahead && !unlike && !testenv.Brief() {
			operations = 1_000_000
		}
		cfg := testConfig(80, 20, 10)
		cfg.Policy.Name, cfg.MaxJobs, cfg.Feeds[2].Sharing = name, 1000, core.Pooled
		cfg.Remember, cfg.Bins.OffDelay = time.Minute, 20*time.Second
		if unlike {
			all := simulatedServers()
			cfg.Servers, cfg.Bins.Kind = all[:2], all[2].Kind
		}
		r := newRig(t, cfg, newFakeDisk())
		r.dayOfSun(midnight, 25)
		file := r.disk.names["journal"]
		file.data = append(make([]byte, 0, operations*200), file.data...)
		r.storage.untilSnapshot = 1 << 30
		r.shine(0, 0)
		probe := &message{payload: make([]byte, 0, 100)}
		mallocs := testenv.Mallocs(func() {
			for done := 0; done < operations; done += requests {
				for i, m := range messages {
					r.core.SetTime(r.core.Now()+time.Second, time.Time{})
					r.shine(i%3, float64(i*7%4000))
					r.Receive(m)
					for w := r.Step(); w.Batch != nil || w.Next <= r.core.Now(); w = r.Step() {
						if w.Batch == nil {
							continue
						}
						r.Stored(r.store(w.Batch))
						w.Batch.confirmed = true
						if r.Published(w.Batch); w.Probing {
							probe.payload = w.Probe.AppendJSON(probe.payload[:0])
							r.Receive(probe)
						}
					}
				}
			}
		})
		if d := r.status.counts; mallocs != 0 || min(d.Placed, d.Released, d.Renewed, d.Expired, d.Rejected, d.Duplicate, d.Drained, d.Enabled, d.Waiting, d.Pausing, d.Paused) == 0 {
			t.Errorf("%s: %d mallocs over %+v", name, mallocs, d)
		}
	}
}
