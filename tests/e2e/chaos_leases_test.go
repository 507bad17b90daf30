package e2e

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// powerLog is one file to which the switches and the clients with leases append, so that it has
// their events in order.
type powerLog struct {
	t                  *testing.T
	file               *os.File
	renewed, abandoned atomic.Int64
}

func newPowerLog(t *testing.T) *powerLog {
	file, err := os.OpenFile(filepath.Join(t.TempDir(), "power"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = file.Close() })
	return &powerLog{t: t, file: file}
}

func (l *powerLog) switchTable() string {
	command := func(state string) string {
		return fmt.Sprintf(`["sh", "-c", 'echo "$1 %s" >> "$0"', %q, "{bin}"]`, state, l.file.Name())
	}
	return fmt.Sprintf("[feed.switch]\ntype = \"command\"\non = %s\noff = %s\n", command("on"), command("off"))
}

// lease runs one job after another, each alone in its bin, until done is closed. It renews each for
// longer than its lease, and then releases or abandons it.
func (l *powerLog) lease(ctx context.Context, client *transport.Client, worker int, done <-chan struct{}) {
	const ttl, renewals = 3, 8
	do := func(r transport.Request, want transport.Status) (bin string, ok bool) {
		d, err := client.Do(ctx, "rack", r)
		if err != nil || d[0].Status != want {
			l.t.Errorf("%+v was answered with %+v, %v", r, d, err)
			return "", false
		}
		return d[0].Bin, true
	}
	for n := 0; ; n++ {
		id := fmt.Sprint("lease-", worker, "-", n)
		bin, ok := do(transport.Request{ID: id, CPUs: 8, On: "gen-0", TTL: ttl}, transport.Placed)
		for i := 0; ok && i < renewals; i++ {
			time.Sleep(ttl * time.Second / 6) // as a client does
			if _, ok = do(transport.Request{Op: transport.Renew, ID: id}, transport.Renewed); i == 0 {
				fmt.Fprintln(l.file, bin, "busy")
			}
		}
		if !ok {
			return
		}
		l.renewed.Add(1)
		if fmt.Fprintln(l.file, bin, "free"); (worker+n)%2 == 0 {
			do(transport.Request{Op: transport.Release, ID: id}, transport.Released)
		} else {
			l.abandoned.Add(1)
		}
		select {
		case <-done:
			return
		default:
		}
	}
}

// check fails for each off under a job that was being renewed.
func (l *powerLog) check() {
	busy, offs, cuts := map[string]bool{}, 0, 0
	for line := range strings.Lines(testenv.ReadFile(l.t, l.file.Name())) {
		switch bin, event, _ := strings.Cut(strings.TrimSpace(line), " "); event {
		case "busy", "free":
			busy[bin] = event == "busy"
		case "off":
			if offs++; busy[bin] {
				cuts++
			}
		}
	}
	l.t.Logf("%d leases kept, of which %d were then abandoned; %d offs, %d of them under a job", l.renewed.Load(), l.abandoned.Load(), offs, cuts)
	if cuts > 0 || offs == 0 {
		l.t.Fail()
	}
}
