package engine

import (
	"log/slog"
	"testing"
	"testing/synctest"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/kubernetes/typed/core/v1/fake"
	clienttesting "k8s.io/client-go/testing"

	"greenpack/bridges/internal/reconcile"
	"greenpack/internal/testenv"
)

// fakeCluster is the core group of client-go's fake. The whole clientset takes minutes to compile.
type fakeCluster struct {
	*fake.FakeCoreV1
	t       *testing.T
	tracker clienttesting.ObjectTracker
}

func (fakeCluster) IsWatchListSemanticsUnSupported() bool { return true }

func newCluster(t *testing.T, objects ...runtime.Object) fakeCluster {
	c := fakeCluster{&fake.FakeCoreV1{Fake: &clienttesting.Fake{}}, t, clienttesting.NewObjectTracker(scheme.Scheme, scheme.Codecs.UniversalDecoder())}
	for _, o := range objects {
		testenv.Must(t, c.tracker.Add(o))
	}
	c.AddReactor("*", "*", clienttesting.ObjectReaction(c.tracker))
	c.AddWatchReactor("*", func(a clienttesting.Action) (bool, watch.Interface, error) {
		w, err := c.tracker.Watch(a.GetResource(), a.GetNamespace(), a.(clienttesting.WatchActionImpl).ListOptions)
		return true, w, err
	})
	return c
}

func (c fakeCluster) start() *Engine {
	return Start(c.t.Context(), c, Options{Wait: 12 * time.Hour, Zone: time.UTC, Log: slog.New(slog.DiscardHandler)})
}

func (c fakeCluster) pod(name string) *corev1.Pod {
	pod, err := c.Pods("batch").Get(c.t.Context(), name, metav1.GetOptions{})
	testenv.Must(c.t, err)
	return pod
}

func (c fakeCluster) change(name string, edit func(*corev1.Pod)) {
	pod := c.pod(name)
	edit(pod)
	_, err := c.Pods("batch").Update(c.t.Context(), pod, metav1.UpdateOptions{})
	testenv.Must(c.t, err)
}

func (c fakeCluster) events() []corev1.Event {
	list, err := c.Events("batch").List(c.t.Context(), metav1.ListOptions{})
	testenv.Must(c.t, err)
	return list.Items
}

// jobsOf returns the jobs by their pods' names, once the informers of a synctest bubble are idle.
func jobsOf(t *testing.T, e *Engine) map[string]reconcile.Job {
	t.Helper()
	synctest.Wait()
	s, err := e.Snapshot(t.Context())
	testenv.Must(t, err)
	jobs := map[string]reconcile.Job{}
	for _, j := range s.Jobs {
		jobs[j.Key] = j
	}
	return jobs
}

func amounts(cpu, memory string) corev1.ResourceList {
	return corev1.ResourceList{corev1.ResourceCPU: resource.MustParse(cpu), corev1.ResourceMemory: resource.MustParse(memory)}
}

func newNode(name string, edits ...func(*corev1.Node)) *corev1.Node {
	node := &corev1.Node{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{corev1.LabelHostname: name}},
		Status:     corev1.NodeStatus{Allocatable: amounts("4", "8Gi"), Conditions: []corev1.NodeCondition{{Type: corev1.NodeReady, Status: corev1.ConditionTrue}}},
	}
	node.Status.Allocatable[corev1.ResourcePods] = resource.MustParse("110")
	for _, edit := range edits {
		edit(node)
	}
	return node
}

// newPod returns a held pod of one CPU, whose UID is its name.
func newPod(name string, edits ...func(*corev1.Pod)) *corev1.Pod {
	pod := &corev1.Pod{
		ObjectMeta: metav1.ObjectMeta{
			Namespace: "batch", Name: name, UID: types.UID(name), CreationTimestamp: metav1.Now(),
			Labels: map[string]string{holdKey: "true"}, Annotations: map[string]string{},
		},
		Spec: corev1.PodSpec{
			SchedulingGates: []corev1.PodSchedulingGate{{Name: holdKey}},
			Containers:      []corev1.Container{{Name: "work", Resources: corev1.ResourceRequirements{Requests: amounts("1", "1Gi")}}},
		},
	}
	for _, edit := range edits {
		edit(pod)
	}
	return pod
}

func ungated(p *corev1.Pod) { p.Spec.SchedulingGates = nil }

func unlabelled(p *corev1.Pod) { p.Labels = nil }

func otherGate(p *corev1.Pod) {
	p.Spec.SchedulingGates = append(p.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: "example.com/quota"})
}

func boundTo(node string) func(*corev1.Pod) {
	return func(p *corev1.Pod) { p.Spec.SchedulingGates, p.Spec.NodeName = nil, node }
}

func annotated(key, value string) func(*corev1.Pod) {
	return func(p *corev1.Pod) { p.Annotations[key] = value }
}

func requesting(cpu, memory string) func(*corev1.Pod) {
	return func(p *corev1.Pod) { p.Spec.Containers[0].Resources.Requests = amounts(cpu, memory) }
}

func tainted(key string, effect corev1.TaintEffect) func(*corev1.Node) {
	return func(n *corev1.Node) { n.Spec.Taints = append(n.Spec.Taints, corev1.Taint{Key: key, Effect: effect}) }
}

func off(n *corev1.Node) { n.Status.Conditions[0].Status = corev1.ConditionUnknown }
