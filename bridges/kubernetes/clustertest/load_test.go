package clustertest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"greenpack/internal/testenv"
)

func (c *cluster) randomKills(t *testing.T) {
	const rounds, perRound = 30, 4
	seed := rand.Uint64()
	t.Log("seed", seed)
	random, s := rand.New(rand.NewPCG(seed, 0)), c.newSite(t, 16)
	s.create(newPod("patient", "250m", "12h"))
	var names []string
	ended := map[string]bool{}
	create := func() {
		for range perRound / 2 {
			names = append(names, fmt.Sprint("p", len(names)))
			s.create(newPod(names[len(names)-1], "250m", []string{"2s", "5s", "12h", ""}[random.IntN(4)]))
		}
	}
	for round := range rounds {
		s.setSun([]int{0, 0, 1600}[random.IntN(3)])
		create()
		<-time.After(time.Millisecond << random.IntN(12)) // most kills come while the new pods are being dealt with
		victim, restart := s.daemon, func() { s.startBridge() }
		switch round % 3 {
		case 1:
			victim, restart = s.agent, func() { s.startAgent() }
		case 2:
			victim, restart = s.broker.Process, func() { s.broker.Start(t) }
		}
		victim.Stop(t, os.Kill)
		create()
		if name := names[random.IntN(len(names))]; !ended[name] {
			ended[name] = true
			s.kubectl(t, "delete", "pod", name, "--force")
		}
		<-time.After(time.Duration(random.IntN(2500)) * time.Millisecond) // the outage, in which latest starts pass
		restart()
		<-time.After(time.Duration(random.IntN(1500)) * time.Millisecond)
	}
	s.setSun(1600)
	want := map[string]string{"patient": s.awaitNode("patient")}
	for _, name := range names {
		if !ended[name] {
			want[name] = s.awaitNode(name)
		}
	}
	s.awaitJobs(want)
	for name := range want {
		s.finish(name)
	}
	s.awaitJobs(map[string]string{})
	s.wantOneReleaseEach()
	t.Logf("%d kills, %d pods, of which %d were deleted on the way", rounds, len(names)+1, len(ended))
}

func (c *cluster) decisionToRelease(t *testing.T) {
	s := c.newSite(t, 4)
	var names []string
	waiting := map[string]string{}
	for i := range 50 {
		names = append(names, fmt.Sprint("p", i))
		waiting[names[i]] = "waiting"
		s.create(newPod(names[i], "100m", "12h"))
	}
	s.awaitJobs(waiting)
	jobs, err := s.client.Jobs(t.Context(), "rack", testenv.Patience)
	testenv.Must(t, err)
	for _, job := range jobs {
		s.awaitNode(s.start(job.ID))
		<-time.After(time.Second) // so that each is measured on an idle bridge
	}
	s.report(names)
}

func (c *cluster) thousandPods(t *testing.T, flags ...string) {
	s := c.newSite(t, 40)
	var names []string
	want, began := map[string]string{}, time.Now()
	for i := range 1000 {
		names = append(names, fmt.Sprint("p", i))
		want[names[i]] = "waiting"
		s.create(newPod(names[i], "100m", "12h"))
	}
	created := time.Now()
	s.awaitJobs(want)
	t.Logf("made in %v, and all waiting in the agent %v later", created.Sub(began).Round(time.Millisecond), time.Since(created).Round(time.Millisecond))
	s.daemon.Stop(t, os.Kill)
	s.startBridge(flags...)
	s.create(newPod("last", "100m", "12h"))
	s.awaitEvent("last", "Waiting")
	s.kubectl(t, "delete", "pod", "last")
	s.awaitJobs(want)
	s.wantHeld("p0")
	server, bridge, sunrise := cpuTime(t, c.server), cpuTime(t, s.daemon), time.Now()
	s.setSun(4000)
	s.await("every gate to be lifted", func() bool {
		return !slices.ContainsFunc(names, func(name string) bool { return s.released[name].IsZero() })
	})
	t.Logf("in %v, the API server took %v of CPU time, and the bridge %v", time.Since(sunrise).Round(time.Millisecond), cpuTime(t, c.server)-server, cpuTime(t, s.daemon)-bridge)
	for _, name := range names {
		want[name] = s.awaitNode(name)
	}
	s.awaitJobs(want)
	s.wantOneReleaseEach()
	s.report(names)
	for line := range strings.Lines(testenv.ReadFile(t, fmt.Sprintf("/proc/%d/status", s.daemon.Pid()))) {
		if peak, ok := strings.CutPrefix(line, "VmHWM:"); ok {
			t.Log("the bridge's peak resident memory:", strings.TrimSpace(peak))
		}
	}
}

func cpuTime(t *testing.T, p *testenv.Process) time.Duration {
	_, stat, _ := strings.Cut(testenv.ReadFile(t, fmt.Sprintf("/proc/%d/stat", p.Pid())), ") ")
	var user, system int // in hundredths of a second
	_, err := fmt.Sscan(strings.Join(strings.Fields(stat)[11:13], " "), &user, &system)
	testenv.Must(t, err)
	return time.Duration(user+system) * 10 * time.Millisecond
}

// report logs the times from the agent's decisions. They are measured, and never asserted.
func (s *site) report(names []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var released, bound []time.Duration
	elsewhere := 0
	for _, name := range names {
		if len(s.bins[name]) == 0 {
			s.t.Fatal("no placement was seen for", name)
		}
		released = append(released, s.released[name].Sub(s.decided[name]).Round(time.Millisecond))
		bound = append(bound, s.bound[name].Sub(s.decided[name]).Round(time.Millisecond))
		if s.bins[name][0] != s.pods[name].Spec.NodeName {
			elsewhere++
		}
	}
	slices.Sort(released)
	slices.Sort(bound)
	n := len(names)
	s.t.Logf("%d pods, from the decision: gate lifted median %v, most %v; bound median %v, most %v", n, released[n/2], released[n-1], bound[n/2], bound[n-1])
	if elsewhere > 0 {
		s.t.Errorf("%d pods were not bound to the agent's bin", elsewhere)
	}
}

// wantOneReleaseEach looks for the traces of a second release: in the affinity, to which each adds a term, and in the Events.
func (s *site) wantOneReleaseEach() {
	events, err := s.Events("default").List(s.t.Context(), metav1.ListOptions{FieldSelector: "source=greenpack"})
	testenv.Must(s.t, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	releases, reasons := map[string]int{}, map[string]int{}
	for _, e := range events.Items {
		if name, ok := s.names[string(e.InvolvedObject.UID)]; ok && slices.Contains([]string{"Placed", "LatestStart", "NotHeld"}, e.Reason) {
			releases[name]++
			reasons[e.Reason]++
		}
	}
	for name, pod := range s.pods {
		if a := pod.Spec.Affinity; releases[name] > 1 || a != nil && len(a.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution) != 1 {
			s.t.Errorf("%s has %d Events of a release, and the affinity %v", name, releases[name], a)
		}
	}
	if s.t.Log("releases by their Events:", reasons); len(releases) == 0 {
		s.t.Error("no release has an Event")
	}
}
