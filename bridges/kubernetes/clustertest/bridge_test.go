package clustertest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"greenpack/internal/testenv"
)

// TestCluster runs its parts in turn, since they share the cluster.
func TestCluster(t *testing.T) {
	c := startCluster(t)
	t.Run("dark then sun", c.darkThenSun)
	t.Run("time runs out without the agent", c.timeRunsOut)
	t.Run("nodes that are off, dead or cordoned", c.nodesAway)
	t.Run("the pod's own constraints", c.constraints)
	t.Run("other pods", c.otherPods)
	t.Run("the bridge is removed", c.removed)
	t.Run("random kills", c.randomKills)
	t.Run("decision to release", c.decisionToRelease)
	t.Run("a thousand pods", c.thousandPods)
}

func (c *cluster) darkThenSun(t *testing.T) {
	s := c.newSite(t, 3)
	s.create(newPod("a", "2", "12h"), newPod("b", "1", "12h"), newPod("withdrawn", "1", "12h"))
	s.awaitJobs(map[string]string{"a": "waiting", "b": "waiting", "withdrawn": "waiting"})
	s.awaitEvent("a", "Waiting")
	s.kubectl(t, "delete", "pod", "withdrawn")
	s.awaitJobs(map[string]string{"a": "waiting", "b": "waiting"})
	s.wantHeld("a")
	s.setSun(300)
	// By itself, the scheduler would spread them.
	if a, b := s.awaitNode("a"), s.awaitNode("b"); a != "roof-1" || b != "roof-1" {
		t.Errorf("bound to %s and %s", a, b)
	}
	s.awaitJobs(map[string]string{"a": "roof-1", "b": "roof-1"})
	s.awaitEvent("a", "roof-1")
	s.finish("a")
	s.awaitJobs(map[string]string{"b": "roof-1"})
}

func (c *cluster) timeRunsOut(t *testing.T) {
	s := c.newSite(t, 3)
	s.create(newPod("known", "1", "8s"), newPod("patient", "1", "12h"))
	s.awaitJobs(map[string]string{"known": "waiting", "patient": "waiting"})
	s.agent.Stop(t, os.Kill)
	want := map[string]string{"known": s.awaitNode("known"), "patient": "waiting"}

	// A bridge that has never reached the broker must do the same.
	s.broker.Stop(t, os.Kill)
	s.daemon.Stop(t, os.Kill)
	s.startBridge()
	s.create(newPod("unknown", "1", "4s"))
	want["unknown"] = s.awaitNode("unknown")
	s.await("the pods", func() bool {
		for name, wait := range map[string]time.Duration{"known": 8 * time.Second, "unknown": 4 * time.Second} {
			after := s.released[name].Sub(s.pods[name].CreationTimestamp.Add(wait))
			if t.Logf("%s was let go %v after its latest start", name, after.Round(time.Millisecond)); after < 0 {
				t.Error("too early")
			}
		}
		return true
	})
	s.wantHeld("patient")
	s.broker.Start(t)
	s.startAgent()
	s.awaitJobs(want)
}

func (c *cluster) nodesAway(t *testing.T) {
	s := c.newSite(t, 3, "--boot-timeout=10s")
	s.kubectl(t, "cordon", "roof-1")
	s.setReady("roof-2", false)
	s.setReady("roof-3", false)
	s.create(newPod("a", "3", "12h"))
	s.awaitEvent("a", "Waiting")
	s.setSun(300)
	s.awaitEvent("a", "roof-2 to become Ready")
	s.wantHeld("a")
	s.setReady("roof-2", true)
	if node := s.awaitNode("a"); node != "roof-2" {
		t.Error("bound to", node)
	}

	s.create(newPod("b", "3", "12h"))
	s.awaitEvent("b", "roof-3 to become Ready")
	s.kubectl(t, "uncordon", "roof-1")
	if node := s.awaitNode("b"); node != "roof-1" {
		t.Error("although roof-3 never came up, bound to", node)
	}
	s.awaitJobs(map[string]string{"a": "roof-2", "b": "roof-1"})
}

func (c *cluster) constraints(t *testing.T) {
	s := c.newSite(t, 4)
	s.kubectl(t, "taint", "node", "roof-1", "gpu:NoSchedule")
	s.setReady("roof-4", false)
	plain, tolerant, choosy, gated := newPod("plain", "1", "12h"), newPod("tolerant", "1", "12h"), newPod("choosy", "1", "12h"), newPod("gated", "1", "12h")
	tolerant.Spec.Tolerations = []corev1.Toleration{{Key: "gpu", Operator: corev1.TolerationOpExists}}
	choosy.Spec.NodeSelector = map[string]string{corev1.LabelHostname: "roof-4"}
	gated.Spec.SchedulingGates = []corev1.PodSchedulingGate{{Name: "example.com/quota"}}
	s.create(plain, tolerant, choosy, gated, newPod("typo", "1", "soon"), newPod("huge", "5", "12h"))
	s.awaitEvent("typo", `greenpack/wait is "soon"`)
	s.finish("typo")
	s.awaitEvent("huge", "larger")
	s.setSun(400)
	// The agent must be made to switch on the one node that this pod accepts.
	s.awaitEvent("choosy", "roof-4 to become Ready")
	s.setReady("roof-4", true)
	want := map[string]string{"plain": s.awaitNode("plain"), "tolerant": "roof-1", "choosy": "roof-4"}
	if want["plain"] == "roof-1" || s.awaitNode("tolerant") != "roof-1" || s.awaitNode("choosy") != "roof-4" {
		t.Error(s.kubectl(t, "get", "pods", "-o", "wide"))
	}
	s.awaitJobs(want)
	s.kubectl(t, "patch", "pod", "gated", "-p", `{"spec":{"schedulingGates":[{"$patch":"delete","name":"example.com/quota"}]}}`)
	want["gated"] = s.awaitNode("gated")
	s.awaitJobs(want)
}

func (c *cluster) otherPods(t *testing.T) {
	s := c.newSite(t, 3)
	service, daemon, pinned := newPod("service", "1", ""), newPod("daemon", "100m", ""), newPod("pinned", "0", "12h")
	service.Spec.NodeName, daemon.Spec.NodeName, pinned.Spec.NodeName = "roof-3", "roof-2", "roof-3"
	daemon.OwnerReferences = []metav1.OwnerReference{{APIVersion: "apps/v1", Kind: "DaemonSet", Name: "logs", UID: "1", Controller: new(true)}}
	s.create(daemon, service, pinned, newPod("freed", "1", "12h"))
	s.awaitJobs(map[string]string{"service": "roof-3", "pinned": "roof-3", "freed": "waiting"})
	s.kubectl(t, "label", "pod", "freed", "greenpack/hold=false", "--overwrite")
	s.awaitJobs(map[string]string{"service": "roof-3", "pinned": "roof-3", "freed": s.awaitNode("freed")})
}

func (c *cluster) removed(t *testing.T) {
	s := c.newSite(t, 3)
	s.daemon.Stop(t, os.Kill)
	gated := newPod("gated", "1", "12h")
	gated.Spec.SchedulingGates = []corev1.PodSchedulingGate{{Name: "example.com/quota"}}
	s.create(newPod("a", "1", "12h"), newPod("b", "1", "12h"), gated)
	s.wantHeld("a")
	s.run(t, shipped("free-pods"))
	s.awaitNode("a")
	s.awaitNode("b")
	if gates := s.kubectl(t, "get", "pod", "gated", "-o", "jsonpath={.spec.schedulingGates[*].name}"); gates != "example.com/quota" {
		t.Error("the gates left are", gates)
	}
	if out := s.run(t, shipped("free-pods")); !strings.Contains(out, "no pod is held") {
		t.Error(out)
	}
	poll(t, "the policy to end", func() bool { return !c.gates(t) })
	s.kubectl(t, "apply", "-f", shipped("manifests"))
	poll(t, "the policy", func() bool { return c.gates(t) })
}

// randomKills cannot run a pod twice, which Kubernetes forbids, so it looks for a second reservation instead.
func (c *cluster) randomKills(t *testing.T) {
	const rounds, perRound = 30, 4
	seed := rand.Uint64()
	t.Log("seed", seed)
	random, s := rand.New(rand.NewPCG(seed, 0)), c.newSite(t, 16)
	s.create(newPod("patient", "250m", "12h"))
	var names []string
	ended := map[string]bool{}
	for round := range rounds {
		for i := range perRound {
			names = append(names, fmt.Sprintf("p%d-%d", round, i))
			s.create(newPod(names[len(names)-1], "250m", []string{"2s", "5s", "12h", ""}[random.IntN(4)]))
		}
		s.setSun([]int{0, 0, 1600}[random.IntN(3)])
		<-time.After(time.Duration(random.IntN(1500)) * time.Millisecond) // the moment of the kill
		switch random.IntN(3) {
		case 0:
			s.daemon.Stop(t, os.Kill)
			s.startBridge()
		case 1:
			s.agent.Stop(t, os.Kill)
			s.startAgent()
		case 2:
			s.broker.Stop(t, os.Kill)
			s.broker.Start(t)
		}
		if name := names[random.IntN(len(names))]; !ended[name] {
			ended[name] = true
			s.kubectl(t, "delete", "pod", name, "--force")
		}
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

func (c *cluster) thousandPods(t *testing.T) {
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
	s.startBridge()
	s.create(newPod("last", "100m", "12h"))
	s.awaitEvent("last", "Waiting")
	s.kubectl(t, "delete", "pod", "last")
	s.awaitJobs(want)
	s.wantHeld("p0")
	s.setSun(4000)
	for _, name := range names {
		want[name] = s.awaitNode(name)
	}
	s.awaitJobs(want)
	s.report(names)
	for line := range strings.Lines(testenv.ReadFile(t, fmt.Sprintf("/proc/%d/status", s.daemon.Pid()))) {
		if peak, ok := strings.CutPrefix(line, "VmHWM:"); ok {
			t.Log("the bridge's peak resident memory:", strings.TrimSpace(peak))
		}
	}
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
