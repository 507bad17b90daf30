package clustertest

import (
	"os"
	"strings"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"greenpack/transport"
)

// TestCluster runs its parts in turn, since they share the cluster.
func TestCluster(t *testing.T) {
	c := startCluster(t)
	t.Run("dark then sun", c.darkThenSun)
	t.Run("time runs out", c.timeRunsOut)
	t.Run("time runs out without the agent", c.timeRunsOutAlone)
	t.Run("nodes that are off, dead or cordoned", c.nodesAway)
	t.Run("the pod's own constraints", c.constraints)
	t.Run("the chosen node has no memory left", c.noMemory)
	t.Run("other pods", c.otherPods)
	t.Run("unlike nodes", c.unlikeNodes)
	t.Run("pending pods wake nodes", c.pendingPods)
	t.Run("a node that is off is woken for its GPU", c.sleepingGPU)
	t.Run("a patch is refused", c.refusedPatch)
	t.Run("nothing goes off while the bridge is down", c.bridgeDown)
	t.Run("opting in costs no more than the wait", c.optingIn)
	t.Run("the API server restarts", c.serverRestarts)
	t.Run("the bridge is removed", c.removed)
	t.Run("random kills", c.randomKills)
	t.Run("decision to release", c.decisionToRelease)
	t.Run("a thousand pods, one at a time", func(t *testing.T) { c.thousandPods(t, "--parallel=1") })
	t.Run("a thousand pods", func(t *testing.T) { c.thousandPods(t) })
}

func (c *cluster) darkThenSun(t *testing.T) {
	s := c.newSite(t, 3)
	s.create(newPod("a", "2", "12h"), newPod("b", "1", "12h"), newPod("withdrawn", "1", "12h"))
	s.awaitJobs(map[string]string{"a": "waiting", "b": "waiting", "withdrawn": "waiting"})
	s.awaitEvent("a", "Waiting")
	if out := s.kubectl(t, "events", "--for", "pod/a"); !strings.Contains(out, "held for green power; planned for") {
		t.Error(out)
	}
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
	s.create(newPod("a", "1", "8s"), newPod("patient", "1", "12h"))
	s.awaitJobs(map[string]string{"a": "waiting", "patient": "waiting"})
	s.awaitJobs(map[string]string{"a": s.awaitNode("a"), "patient": "waiting"})
	s.awaitEvent("a", "Placed: placed on roof-1")
	s.wantHeld("patient")
}

func (c *cluster) timeRunsOutAlone(t *testing.T) {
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
	s.awaitEvent("unknown", "LatestStart")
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
	s.awaitEvent("a", "roof-2, which is not ready")
	s.wantHeld("a")
	s.setReady("roof-2", true)
	if node := s.awaitNode("a"); node != "roof-2" {
		t.Error("bound to", node)
	}

	s.create(newPod("b", "3", "12h"))
	s.awaitEvent("b", "roof-3, which is not ready")
	s.kubectl(t, "uncordon", "roof-1")
	if node := s.awaitNode("b"); node != "roof-1" {
		t.Error("although roof-3 never came up, bound to", node)
	}
	s.awaitState("roof-3 to be drained", func(s *transport.State) bool { return s.DrainedBy["roof-3"] == "kubernetes" })
	s.setReady("roof-3", true)
	s.awaitState("it to be back", func(s *transport.State) bool { return len(s.Drained) == 0 })
	s.awaitJobs(map[string]string{"a": "roof-2", "b": "roof-1"})
}

func (c *cluster) constraints(t *testing.T) {
	s := c.newSite(t, 4)
	s.kubectl(t, "taint", "node", "roof-1", "gpu:NoSchedule")
	s.setReady("roof-4", false)
	plain, tolerant, choosy, gated := newPod("plain", "1", "12h"), newPod("tolerant", "1", "12h"), newPod("choosy", "1", "12h"), newPod("gated", "1", "12h")
	tolerant.Spec.Tolerations = []corev1.Toleration{{Key: "gpu", Operator: corev1.TolerationOpExists}}
	tolerant.Spec.NodeSelector = map[string]string{corev1.LabelHostname: "roof-1"}
	choosy.Spec.NodeSelector = map[string]string{corev1.LabelHostname: "roof-4"}
	gated.Spec.SchedulingGates = []corev1.PodSchedulingGate{{Name: "example.com/quota"}}
	s.create(plain, tolerant, choosy, gated, newPod("typo", "1", "soon"), newPod("huge", "5", "12h"))
	s.awaitEvent("typo", `greenpack/wait is "soon"`)
	s.finish("typo")
	s.awaitEvent("huge", "no node has all that it asks for")
	s.setSun(400)
	// The agent must be made to switch on the one node that this pod accepts.
	s.awaitEvent("choosy", "roof-4, which is not ready")
	s.setReady("roof-4", true)
	want := map[string]string{"plain": s.awaitNode("plain"), "tolerant": "roof-1", "choosy": "roof-4"}
	if want["plain"] == "roof-1" || s.awaitNode("tolerant") != "roof-1" || s.awaitNode("choosy") != "roof-4" {
		t.Error(s.kubectl(t, "get", "pods", "-o", "wide"))
	}
	s.awaitEvent("tolerant", "placed on roof-1")
	s.awaitEvent("plain", "placed on "+want["plain"])
	s.awaitJobs(want)
	s.kubectl(t, "patch", "pod", "gated", "-p", `{"spec":{"schedulingGates":[{"$patch":"delete","name":"example.com/quota"}]}}`)
	want["gated"] = s.awaitNode("gated")
	s.awaitJobs(want)
}

func (c *cluster) noMemory(t *testing.T) {
	s := c.newSite(t, 2)
	s.setReady("roof-2", false)
	cache, a := newPod("cache", "1", ""), newPod("a", "1", "12h")
	cache.Spec.NodeName = "roof-1"
	for _, pod := range []*corev1.Pod{cache, a} {
		pod.Spec.Containers[0].Resources.Requests[corev1.ResourceMemory] = resource.MustParse("5Gi")
	}
	s.create(cache, a)
	s.setSun(200)
	s.awaitEvent("a", "placed on roof-1")
	s.awaitJobs(map[string]string{"cache": "roof-1", "a": "roof-2"}) // which switches roof-2 on
	s.setReady("roof-2", true)
	if node := s.awaitNode("a"); node != "roof-2" {
		t.Error("bound to", node)
	}
}

func (c *cluster) serverRestarts(t *testing.T) {
	s := c.newSite(t, 3)
	s.create(newPod("a", "1", "12h"))
	s.awaitJobs(map[string]string{"a": "waiting"})
	s.mayBeRefused = true // an API server that is starting answers before it has read the roles
	c.server.Stop(t, os.Kill)
	s.setSun(300)
	s.daemon.Await(t, "releasing jobs failed")
	c.startServer()
	s.create(newPod("b", "1", "12h"))
	s.awaitJobs(map[string]string{"a": s.awaitNode("a"), "b": s.awaitNode("b")})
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
