package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/journal"
	"greenpack/internal/testenv"
)

func defaultSized() core.Config {
	cfg := testConfig(1024)
	cfg.MaxJobs = 16384
	return cfg
}

// BenchmarkRestart reads a journal with max_jobs live jobs from the real disk, and stores
// the snapshot with which every run begins.
func BenchmarkRestart(b *testing.B) {
	for _, finished := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint("finished=", finished), func(b *testing.B) {
			cfg := defaultSized()
			r := newRig(b, cfg, newFakeDisk())
			for i := range cfg.MaxJobs - 1 {
				r.Receive(&message{payload: fmt.Appendf(nil, `{"id":"live-%011d","size":0.03,"ttl":1000}`, i)})
			}
			largest := finishJobs(r, finished)
			r.send(`{"id":"last","size":0.03}`)
			dir := b.TempDir()
			for b.Loop() {
				b.StopTimer()
				testenv.Must(b, os.WriteFile(filepath.Join(dir, journal.FileName), r.file(), 0o600))
				b.StartTimer()
				folder, err := journal.OpenFolder(dir)
				testenv.Must(b, err)
				c, err := recoverCore(cfg, folder)
				testenv.Must(b, err)
				e, first, j := New(c), newBatch(), journal.New(folder)
				e.seal(first, false)
				testenv.Must(b, j.Commit(first.Snapshot, first.Records))
				j.Close()
				testenv.Must(b, folder.Close())
				if c.Jobs.Len() != cfg.MaxJobs {
					b.Fatal(c.Jobs.Len(), "live jobs")
				}
			}
			b.ReportMetric(float64(largest)/1e6, "MB")
			b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N), "ms")
		})
	}
}

// BenchmarkJournalBytes counts what is written for each decision, snapshots included, with
// ids of 16 bytes.
func BenchmarkJournalBytes(b *testing.B) {
	for _, group := range []int{1, 100} {
		b.Run(fmt.Sprint("group=", group), func(b *testing.B) {
			const decisions = 400_000
			for b.Loop() {
				r := newRig(b, defaultSized(), newFakeDisk())
				r.deliver = func() bool { return false }
				for i := range decisions {
					request := []string{`{"id":"job-%012d","size":0.25,"duration":600}`, `{"op":"release","id":"job-%012d"}`}[i%2]
					r.core.SetTime(time.Duration(i)*time.Second/time.Duration(group), time.Time{})
					r.Receive(&message{payload: fmt.Appendf(nil, request, i/2-i%2*min(i/2, 1000))})
					if i%group == group-1 {
						r.commit()
					}
				}
				b.ReportMetric(float64(r.disk.written)/decisions, "B/decision")
			}
		})
	}
}
