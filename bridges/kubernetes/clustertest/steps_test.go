package clustertest

import (
	"fmt"
	"maps"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

func cpus(n string) corev1.ResourceList {
	return corev1.ResourceList{corev1.ResourceCPU: resource.MustParse(n)}
}

func (s *site) addNode(name string) {
	room := cpus("4")
	room[corev1.ResourcePods], room[corev1.ResourceMemory] = resource.MustParse("110"), resource.MustParse("8Gi")
	_, err := s.Nodes().Create(s.t.Context(), &corev1.Node{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{corev1.LabelHostname: name}},
		Status:     corev1.NodeStatus{Capacity: room, Allocatable: room, Conditions: []corev1.NodeCondition{{Type: corev1.NodeReady, Status: corev1.ConditionTrue}}},
	}, metav1.CreateOptions{})
	testenv.Must(s.t, err)
}

// setReady does what a kubelet and the node controller do when a node comes up or goes away.
func (s *site) setReady(node string, ready bool) {
	status, taints := "True", "null"
	if !ready {
		status, taints = "Unknown", `[{"key":"node.kubernetes.io/unreachable","effect":"NoSchedule"}]`
	}
	_, err := s.Nodes().PatchStatus(s.t.Context(), node, fmt.Appendf(nil, `{"status":{"conditions":[{"type":"Ready","status":%q}]}}`, status))
	testenv.Must(s.t, err)
	_, err = s.Nodes().Patch(s.t.Context(), node, types.MergePatchType, fmt.Appendf(nil, `{"spec":{"taints":%s}}`, taints), metav1.PatchOptions{})
	testenv.Must(s.t, err)
}

// newPod opts in unless wait is empty.
func newPod(name, cpu, wait string) *corev1.Pod {
	pod := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: corev1.PodSpec{
		RestartPolicy: corev1.RestartPolicyNever,
		Containers:    []corev1.Container{{Name: "work", Image: "none", Resources: corev1.ResourceRequirements{Requests: cpus(cpu)}}},
	}}
	if wait != "" {
		pod.Labels = map[string]string{"greenpack/hold": "true"}
		pod.Annotations = map[string]string{"greenpack/wait": wait, "greenpack/duration": "1h"}
	}
	return pod
}

func (s *site) create(pods ...*corev1.Pod) {
	s.t.Helper()
	for _, pod := range pods {
		made, err := s.Pods("default").Create(s.t.Context(), pod, metav1.CreateOptions{})
		testenv.Must(s.t, err)
		s.mu.Lock()
		s.names[string(made.UID)] = made.Name
		s.mu.Unlock()
	}
}

func (s *site) finish(name string) {
	s.t.Helper()
	_, err := s.Pods("default").Patch(s.t.Context(), name, types.MergePatchType, []byte(`{"status":{"phase":"Succeeded"}}`), metav1.PatchOptions{}, "status")
	testenv.Must(s.t, err)
}

func (s *site) await(what string, done func() bool) {
	s.t.Helper()
	poll(s.t, what, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return done()
	})
}

// awaitNode returns the node to which the scheduler binds a pod.
func (s *site) awaitNode(name string) (node string) {
	s.t.Helper()
	s.await(name+" to be bound", func() bool {
		if pod := s.pods[name]; pod != nil {
			node = pod.Spec.NodeName
		}
		return node != ""
	})
	return node
}

// jobs returns the bin of each of the agent's jobs, or "waiting". It is nil if the agent does not answer.
func (s *site) jobs() map[string]string {
	jobs, err := s.client.Jobs(s.t.Context(), "rack", 5*time.Second)
	if err != nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	bins := map[string]string{}
	for _, job := range jobs {
		if bins[s.nameOf(job.ID)] += job.Bin; job.Status == transport.Waiting {
			bins[s.nameOf(job.ID)] += "waiting"
		}
	}
	return bins
}

// awaitJobs waits until the agent has exactly these jobs.
func (s *site) awaitJobs(want map[string]string) {
	s.t.Helper()
	var got map[string]string
	defer func() {
		if s.t.Failed() {
			s.t.Logf("the agent has %.500s", fmt.Sprint(got))
		}
	}()
	poll(s.t, fmt.Sprintf("the jobs %.500s", fmt.Sprint(want)), func() bool {
		got = s.jobs()
		return got != nil && maps.Equal(got, want)
	})
}

func (s *site) awaitEvent(name, text string) {
	s.t.Helper()
	poll(s.t, fmt.Sprintf("an event of %s with %q", name, text), func() bool {
		events, err := s.Events("default").List(s.t.Context(), metav1.ListOptions{FieldSelector: "source=greenpack,involvedObject.name=" + name})
		testenv.Must(s.t, err)
		s.mu.Lock()
		defer s.mu.Unlock()
		for _, e := range events.Items {
			// Events outlive their pods, and an earlier test may have used the name.
			if s.names[string(e.InvolvedObject.UID)] == name && strings.Contains(e.Reason+": "+e.Message, text) {
				return true
			}
		}
		return false
	})
}

func (s *site) wantHeld(name string) {
	s.t.Helper()
	pod, err := s.Pods("default").Get(s.t.Context(), name, metav1.GetOptions{})
	if testenv.Must(s.t, err); len(pod.Spec.SchedulingGates) == 0 {
		s.t.Fatal(name, " was let go")
	}
}

// start has the agent place a waiting job now, and returns the name of its pod.
func (s *site) start(id string) string {
	_, err := s.client.Do(s.t.Context(), "rack", transport.Request{Op: transport.Start, ID: id})
	testenv.Must(s.t, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.nameOf(id)
}
