package engine

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/policy"
	"greenpack/transport/wire"
)

// pathRequests alternate between placing a job and releasing the one of 1,500 places before.
func pathRequests() (all []wire.Request) {
	const jobs, live = 40_000, 1500
	r := rand.New(rand.NewPCG(1, 1))
	for i := range jobs {
		all = append(all,
			wire.Request{ID: fmt.Sprintf("job-%08d", (i+live)%jobs), Size: float64(1+r.IntN(400)) / 1000},
			wire.Request{Op: wire.Release, ID: fmt.Sprintf("job-%08d", i)})
	}
	return all
}

// BenchmarkPath takes a message from its bytes to those of its decision and its record. The
// baseline uses the same packer, with encoding/json and Go maps around it.
func BenchmarkPath(b *testing.B) {
	requests, cfg := pathRequests(), defaultSized()
	b.Run("greenpack", func(b *testing.B) {
		messages := make([]message, len(requests))
		for i := range requests {
			messages[i].payload, _ = requests[i].MarshalMsg(nil)
		}
		r := newRig(b, cfg, newFakeDisk())
		r.shine(0, 0.75*1024*100)
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			if r.Receive(&messages[i%len(messages)]); r.open.full() {
				r.storage.untilSnapshot = compactBytes
				r.seal(r.open, false)
				r.open.reset()
			}
		}
	})
	b.Run("json-and-maps", func(b *testing.B) {
		payloads := make([][]byte, len(requests))
		for i := range requests {
			payloads[i], _ = json.Marshal(requests[i])
		}
		packer, err := policy.New(packerOf(cfg))
		testenv.Must(b, err)
		packer.SetGreen(policy.SizeOf(0.75))
		p := plainPath{packer: packer, bins: cfg.Feeds[0].Bins, jobs: map[string]*plainJob{}}
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			if testenv.Must(b, p.handle(payloads[i%len(payloads)])); i%batchReplies == 0 {
				p.journal, p.out = p.journal[:0], p.out[:0]
			}
		}
	})
}

type plainJob struct {
	ID     string
	Bin    int
	Size   policy.Size
	Status wire.Status
	At     time.Duration
}

type plainPath struct {
	packer       *policy.Packer
	bins         []string
	jobs         map[string]*plainJob
	ended        []string
	seq          uint64
	journal, out []byte
}

func (p *plainPath) handle(payload []byte) error {
	var r wire.Request
	if err := json.Unmarshal(payload, &r); err != nil {
		return err
	}
	p.seq++
	d := wire.Decision{Seq: p.seq, ID: r.ID, Status: wire.Rejected, G: p.packer.Green().Float(), Limit: p.packer.Limit().Float()}
	j := p.jobs[r.ID]
	switch {
	case j == nil && r.Op == "":
		j = &plainJob{ID: r.ID, Size: policy.SizeOf(r.Size), Status: wire.Placed}
		j.Bin, _ = p.packer.Place(policy.Job{Size: j.Size})
		p.jobs[r.ID], d.Reason = j, wire.Fit
	case j != nil && r.Op == wire.Release:
		p.packer.Release(j.Bin, policy.Job{Size: j.Size})
		if j.Status, p.ended = wire.Released, append(p.ended, r.ID); len(p.ended) > 16384 {
			delete(p.jobs, p.ended[0])
			p.ended = p.ended[1:]
		}
	}
	if j != nil {
		d.Status, d.Bin, d.Size, d.Level = j.Status, p.bins[j.Bin], j.Size.Float(), p.packer.Level(j.Bin).Float()
		record, err := json.Marshal(j)
		if p.journal = append(p.journal, record...); err != nil {
			return err
		}
	}
	answer, err := json.Marshal(d)
	p.out = append(p.out, answer...)
	return err
}
