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
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

const gpu corev1.ResourceName = "nvidia.com/gpu"

func asking(pod *corev1.Pod, name corev1.ResourceName, amount string) *corev1.Pod {
	r := &pod.Spec.Containers[0].Resources
	r.Requests[name] = resource.MustParse(amount)
	r.Limits = corev1.ResourceList{name: r.Requests[name]}
	return pod
}

// unlikeSite has three kinds of node, which the agent knows from --print-servers. roof-1 is the thriftiest.
func (c *cluster) unlikeSite(t *testing.T, flags ...string) *site {
	s := c.newSite(t, 3, flags...)
	s.daemon.Stop(t, os.Kill)
	s.agent.Stop(t, os.Kill)
	for node, has := range map[string]string{"roof-2": `"cpu":"8","memory":"32Gi"`, "roof-3": `"cpu":"6","nvidia.com/gpu":"1"`} {
		_, err := s.Nodes().PatchStatus(t.Context(), node, fmt.Appendf(nil, `{"status":{"allocatable":{%s},"capacity":{%[1]s}}}`, has))
		testenv.Must(t, err)
	}
	out, err := s.bridgeCommand("--print-servers").Output()
	testenv.Must(t, err)
	tables := string(out)
	for _, watts := range []string{"20", "160", "180"} {
		tables = strings.Replace(tables, "# watts =", "watts = "+watts, 1)
	}
	config := strings.Replace(testenv.ReadFile(t, s.config), "watts = 100}", `watts = 100, off_delay = "1s"}`, 1)
	s.config = testenv.Write(t, "greenpack.toml", config+tables)
	s.startAgent().Await(t, "msg=online")
	s.startBridge(flags...)
	return s
}

func (s *site) awaitState(what string, done func(*transport.State) bool) {
	s.t.Helper()
	poll(s.t, what, func() bool {
		state, err := s.client.State(s.t.Context(), "rack")
		return err == nil && done(&state)
	})
}

func (s *site) placements(name string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.bins[name])
}

func (c *cluster) unlikeNodes(t *testing.T) {
	s := c.unlikeSite(t)
	s.awaitState("the servers", func(s *transport.State) bool { return len(s.Servers) == 3 })
	if out, err := s.bridgeCommand("--check").CombinedOutput(); err != nil || !strings.Contains(string(out), "All is well") {
		t.Errorf("%v: %s", err, out)
	}
	s.create(newPod("small", "1", "12h"), asking(newPod("wide", "1", "12h"), corev1.ResourceMemory, "20Gi"),
		asking(newPod("gpu", "1", "12h"), gpu, "1"))
	s.awaitJobs(map[string]string{"small": "waiting", "wide": "waiting", "gpu": "waiting"})
	s.create(asking(newPod("second", "1", "12h"), gpu, "1"))
	s.setSun(1000)
	s.awaitNode("gpu")
	s.awaitJobs(map[string]string{"small": "roof-1", "wide": "roof-2", "gpu": "roof-3", "second": "waiting"})
	s.wantHeld("second")

	// A cordon drains the bin, and switches nothing on.
	s.finish("wide")
	s.kubectl(t, "cordon", "roof-2")
	s.awaitState("the drain", func(s *transport.State) bool {
		return s.DrainedBy["roof-2"] == "kubernetes" && s.Servers[1].Powered == 0
	})
	s.kubectl(t, "uncordon", "roof-2")
	s.awaitState("its end", func(s *transport.State) bool { return len(s.Drained) == 0 && s.Servers[1].Powered == 0 })
}

func (c *cluster) sleepingGPU(t *testing.T) {
	s := c.unlikeSite(t)
	plugin := func(gpus int) {
		_, err := s.Nodes().PatchStatus(t.Context(), "roof-3", fmt.Appendf(nil, `{"status":{"allocatable":{%q:"%d"}}}`, gpu, gpus))
		testenv.Must(t, err)
	}
	s.setReady("roof-3", false)
	plugin(0)
	s.create(asking(newPod("gpu", "1", "12h"), gpu, "1"))
	s.awaitJobs(map[string]string{"gpu": "waiting"})
	s.wantHeld("gpu")
	s.setSun(1000)
	s.awaitJobs(map[string]string{"gpu": "roof-3"})
	s.setReady("roof-3", true)
	plugin(1)
	if node := s.awaitNode("gpu"); node != "roof-3" {
		t.Error("it runs on", node)
	}
}

func (c *cluster) pendingPods(t *testing.T) {
	s := c.unlikeSite(t, "--boot-timeout=3s", "--ignore-pods=app=storage")
	s.setReady("roof-2", false)
	s.setReady("roof-3", false)
	manifest := testenv.Write(t, "volume.yaml", `apiVersion: v1
kind: PersistentVolume
metadata: {name: data}
spec:
  capacity: {storage: 1Gi}
  accessModes: [ReadWriteOnce]
  local: {path: /data}
  claimRef: {namespace: default, name: data}
  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/hostname, operator: In, values: [roof-2]}]}]}}
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: data, annotations: {pv.kubernetes.io/bind-completed: "yes"}}
spec: {volumeName: data, accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}
`)
	s.kubectl(t, "apply", "-f", manifest)
	tied, standing := newPod("tied", "1", ""), newPod("standing", "1", "")
	tied.Spec.Volumes = []corev1.Volume{{Name: "data"}}
	tied.Spec.Volumes[0].PersistentVolumeClaim = &corev1.PersistentVolumeClaimVolumeSource{ClaimName: "data"}
	standing.Labels, standing.Spec.NodeName = map[string]string{"app": "storage"}, "roof-1"
	s.create(standing, tied)
	s.awaitJobs(map[string]string{"tied": "roof-2"})
	s.setReady("roof-2", true)
	s.awaitNode("tied")

	// No node can help this pod, for a reason that the bridge does not know. The one that sleeps is woken once.
	lonely := newPod("lonely", "1", "")
	lonely.Spec.Affinity = &corev1.Affinity{PodAffinity: &corev1.PodAffinity{RequiredDuringSchedulingIgnoredDuringExecution: []corev1.PodAffinityTerm{{
		TopologyKey: corev1.LabelHostname, LabelSelector: &metav1.LabelSelector{MatchLabels: map[string]string{"app": "absent"}},
	}}}}
	s.create(lonely)
	s.awaitJobs(map[string]string{"tied": "roof-2", "lonely": "roof-3"})
	s.setReady("roof-3", true)
	s.awaitJobs(map[string]string{"tied": "roof-2"})
	s.setReady("roof-3", false)
	s.create(newPod("later", "1", "12h"))
	s.awaitJobs(map[string]string{"tied": "roof-2", "later": "waiting"})
	if got := fmt.Sprint(s.placements("tied"), s.placements("lonely")); got != "[roof-2] [roof-3]" {
		t.Error("the nodes that were woken:", got)
	}
}

func (c *cluster) refusedPatch(t *testing.T) {
	s := c.newSite(t, 3)
	policy := testenv.Write(t, "policy.yaml", `apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata: {name: frozen}
spec:
  matchConstraints: {resourceRules: [{apiGroups: [""], apiVersions: [v1], operations: [UPDATE], resources: [pods]}]}
  validations: [{expression: "object.metadata.name != 'frozen'", message: "it is frozen"}]
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata: {name: frozen}
spec: {policyName: frozen, validationActions: [Deny]}
`)
	s.kubectl(t, "apply", "-f", policy)
	s.mayBeRefused = true
	s.create(newPod("frozen", "1", "12h"))
	poll(t, "the policy", func() bool {
		_, err := s.Pods("default").Patch(t.Context(), "frozen", types.MergePatchType, []byte(`{"metadata":{"labels":{"a":"b"}}}`), metav1.PatchOptions{DryRun: []string{"All"}})
		return err != nil
	})
	s.awaitJobs(map[string]string{"frozen": "waiting"})
	s.setSun(300)
	s.awaitEvent("frozen", "it is frozen")
	s.awaitJobs(map[string]string{})
	s.kubectl(t, "delete", "-f", policy)
	s.awaitNode("frozen")
}

func (c *cluster) bridgeDown(t *testing.T) {
	s := c.unlikeSite(t)
	power := s.watchPower("roof-1")
	s.setSun(1000)
	s.create(newPod("a", "1", "12h"))
	s.awaitNode("a")
	s.daemon.Stop(t, os.Kill)
	<-time.After(6 * time.Second) // for the bridge's last word to lapse
	jobs, err := s.client.Jobs(t.Context(), "rack", testenv.Patience)
	testenv.Must(t, err)
	offs := strings.Count(power.String(), "off")
	_, err = s.client.Do(t.Context(), "rack", transport.Request{Op: transport.Release, ID: jobs[0].ID})
	testenv.Must(t, err)
	s.awaitState("the off delay", func(s *transport.State) bool { return s.Servers[0].Powered == 0 })
	if <-time.After(2 * time.Second); strings.Count(power.String(), "off") > offs {
		t.Fatal("the node went off while the bridge was down")
	}
	s.finish("a")
	s.startBridge()
	power.AwaitCount(t, "off", offs+1)
}

// Without opting in, each of these pods is bound at once. With it, none may be later than its wait, or be left.
func (c *cluster) optingIn(t *testing.T) {
	seed := rand.Uint64()
	t.Log("seed", seed)
	s := c.unlikeSite(t)
	most := map[bool]time.Duration{}
	for _, optsIn := range []bool{false, true} {
		random, latest := rand.New(rand.NewPCG(seed, 0)), map[string]time.Time{}
		for i := range 10 {
			name, wait := fmt.Sprint(optsIn, "-", i), time.Duration(2+random.IntN(6))*time.Second
			pod := newPod(name, fmt.Sprint(100*(1+random.IntN(5)), "m"), wait.String())
			asking(pod, corev1.ResourceMemory, []string{"100Mi", "1Gi", "2Gi"}[random.IntN(3)])
			if i == 0 {
				asking(pod, gpu, "1")
			}
			if latest[name] = time.Now().Add(wait); !optsIn {
				pod.Labels, latest[name] = nil, time.Now()
			}
			s.create(pod)
			s.setSun(random.IntN(2) * 1000)
		}
		for name, by := range latest {
			s.awaitNode(name)
			s.await("the time", func() bool { most[optsIn] = max(most[optsIn], s.bound[name].Sub(by)); return true })
		}
		for name := range latest {
			s.finish(name)
		}
	}
	// The margin is for a busy machine, and far below the boot timeout for which a wrong choice holds a pod.
	if t.Log("the most by which a pod was bound after its time, by whether it opted in:", most); most[true] > most[false]+30*time.Second {
		t.Fail()
	}
	s.awaitJobs(map[string]string{})
}
