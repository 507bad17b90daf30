package e2e

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// TestChaosOfTheRunner takes -kills from TestChaos, and has five jobs for each kill. Each command notes its start and its
// end, and exits with a status that its id gives.
func TestChaosOfTheRunner(t *testing.T) {
	t.Parallel()
	m := testenv.NewMosquitto(t, testenv.Open).Start(t)
	s := site{url: m.URL(), feeds: fixedFeed("roof", 8, 0)}
	agent, u := s.start(t), newOwner(t, s.url, noteFailures).startRunner()
	kills := max(12, *chaosKills)
	var killed atomic.Int32
	taken := make([]bool, 5*kills)
	handedOver := make(chan struct{})
	go func() {
		defer close(handedOver)
		for i := range taken {
			for int(killed.Load()) < i/5 {
				time.Sleep(10 * time.Millisecond)
			}
			flags := [][]string{{}, {"--retries", "2"}, {"--pause", "stop"}}[i%3]
			args := slices.Concat([]string{"run", "--detach", "--id", fmt.Sprint(i), "--size", "0.1", "--wait", fmt.Sprint(i % 4), "--ttl", "4"}, flags,
				[]string{"--", "sh", "-c", `echo start >> $0; sleep 0.3; echo end >> $0; exit $1`, fmt.Sprint(i), fmt.Sprint(exitOf(i))})
			for again := true; again; {
				out, err := u.command(args...).CombinedOutput()
				taken[i], again = err == nil, strings.Contains(string(out), "no runner is running")
			}
		}
	}()
	for range kills {
		switch time.Sleep(rand.N(time.Second)); rand.N(3) {
		case 0:
			u.runner.Stop(t, os.Kill)
			u.launchRunner()
		case 1:
			agent.Stop(t, os.Kill)
			agent = s.launch(t)
		default:
			m.Stop(t, os.Kill)
			m.Start(t)
		}
		killed.Add(1)
	}
	<-handedOver
	// A job whose release was lost keeps its room for its lease, and after outages leases stand still for up to two minutes.
	for end := time.Now().Add(3 * testenv.Patience); time.Now().Before(end) && strings.Contains(u.tool("jobs").stdout, "roof-"); {
		time.Sleep(200 * time.Millisecond)
	}
	u.until("all jobs have ended", func() bool {
		return !slices.ContainsFunc(u.history(), func(e entry) bool { return e.Status == "waiting" || e.Status == "running" || e.Status == "paused" })
	})

	counts, seen := map[string]int{}, make([]int, len(taken))
	for _, e := range u.history() {
		i, _ := strconv.Atoi(e.ID)
		seen[i]++
		counts[e.Status]++
		if wrong := untrue(e, i, u.read(e.ID)); wrong != "" {
			t.Errorf("%s: %+v, and it wrote %q\n%s", wrong, e, u.read(e.ID), u.tool("logs", e.ID).stderr)
		}
		if e.Status != "succeeded" {
			u.until("the hook has run for "+e.ID, func() bool { return strings.Contains("\n"+u.read("failures"), "\n"+e.ID+" "+e.Status+"\n") })
		}
	}
	for i, n := range seen {
		if n > 1 || n == 0 && taken[i] {
			t.Errorf("the job %d is in the history %d times", i, n)
		}
	}
	t.Logf("through %d kills, of %d jobs: %v", kills, len(taken), counts)
	s.awaitEmpty(t)
}

func exitOf(job int) int { return job % 5 / 4 * 3 }

// untrue says what is wrong with a job's status, given what its command has written.
func untrue(e entry, job int, wrote string) string {
	starts, mostAttempts := strings.Count(wrote, "start"), []int{1, 3, 1}[job%3]
	switch carriesOn := job%3 == 2; {
	case e.Attempts > mostAttempts || starts > e.Attempts && !carriesOn:
		return "it ran too often"
	case strings.Contains(wrote, "end\nend"):
		return "it ran beside itself"
	case e.Status == "interrupted" && !carriesOn && e.Attempts == mostAttempts:
		return ""
	case e.ExitCode == nil || *e.ExitCode != exitOf(job) || (e.Status == "succeeded") != (exitOf(job) == 0) || !strings.HasSuffix(wrote, "end\n"):
		return "it did not end so"
	}
	return ""
}

// BenchmarkIdleRunner gives the memory of a runner with 1,000 waiting jobs, and its share of a CPU over a minute.
func BenchmarkIdleRunner(b *testing.B) {
	s := site{url: newBroker(b), feeds: fixedFeed("roof", 8, 0)}
	s.start(b)
	u := newOwner(b, s.url, "").startRunner()
	for i := range 1000 {
		u.detach(fmt.Sprint("job-", i), "true", "--wait", "1d")
	}
	awaitState(b, dial(b, transport.Options{URL: s.url}), "rack", func(s *transport.State) bool { return s.Waiting == 1000 })
	proc := fmt.Sprint("/proc/", u.runner.Pid(), "/")
	cpuSeconds := func() float64 {
		fields := strings.Fields(testenv.ReadFile(b, proc+"stat"))
		own, ownErr := strconv.ParseFloat(fields[13], 64)
		system, systemErr := strconv.ParseFloat(fields[14], 64)
		testenv.Must(b, cmp.Or(ownErr, systemErr))
		return (own + system) / 100
	}
	before := cpuSeconds()
	for b.Loop() {
		time.Sleep(time.Minute)
	}
	b.ReportMetric(100*(cpuSeconds()-before)/b.Elapsed().Seconds(), "%CPU")
	peak, err := strconv.ParseFloat(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(testenv.ReadFile(b, proc+"status"))[1], 64)
	testenv.Must(b, err)
	b.ReportMetric(peak*1024/1e6, "peak-MB")
}
