package engine

import (
	"testing"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"

	"greenpack/bridges/internal/reconcile"
)

func TestNodeStates(t *testing.T) {
	for node, want := range map[*corev1.Node]reconcile.NodeState{
		newNode("ready"): reconcile.Ready,
		newNode("reserved", tainted("gpu", corev1.TaintEffectNoSchedule)): reconcile.Ready,
		newNode("off", off): reconcile.Asleep,
		newNode("new", func(n *corev1.Node) { n.Status.Conditions = nil }):                        reconcile.Asleep,
		newNode("still tainted", tainted(corev1.TaintNodeNotReady, corev1.TaintEffectNoSchedule)): reconcile.Asleep,
		newNode("cordoned", off, func(n *corev1.Node) { n.Spec.Unschedulable = true }):            reconcile.Down,
	} {
		if got := stateOf(node); got != want {
			t.Errorf("%s is %v, want %v", node.Name, got, want)
		}
	}
}

func TestWhichNodesAPodAccepts(t *testing.T) {
	selects := func(p *corev1.Pod) { p.Spec.NodeSelector = map[string]string{corev1.LabelHostname: "n1"} }
	avoids := func(p *corev1.Pod) {
		p.Spec.Affinity = &corev1.Affinity{NodeAffinity: &corev1.NodeAffinity{RequiredDuringSchedulingIgnoredDuringExecution: &corev1.NodeSelector{
			NodeSelectorTerms: []corev1.NodeSelectorTerm{{MatchExpressions: []corev1.NodeSelectorRequirement{
				{Key: corev1.LabelHostname, Operator: corev1.NodeSelectorOpNotIn, Values: []string{"n1"}},
			}}},
		}}}
	}
	tolerates := func(p *corev1.Pod) {
		p.Spec.Tolerations = []corev1.Toleration{{Key: "gpu", Operator: corev1.TolerationOpExists}}
	}
	needsGPU := func(p *corev1.Pod) {
		p.Spec.Containers[0].Resources.Requests["example.com/gpu"] = resource.MustParse("1")
	}
	reserved := newNode("n1", tainted("gpu", corev1.TaintEffectNoSchedule))
	for _, row := range []struct {
		pod  *corev1.Pod
		node *corev1.Node
		want bool
	}{
		{newPod("selector", selects), newNode("n1"), true},
		{newPod("selector", selects), newNode("n2"), false},
		{newPod("affinity", avoids), newNode("n1"), false},
		{newPod("affinity", avoids), newNode("n2"), true},
		{newPod("no toleration"), reserved, false},
		{newPod("toleration", tolerates), reserved, true},
		{newPod("soft taint"), newNode("n1", tainted("gpu", corev1.TaintEffectPreferNoSchedule)), true},
		{newPod("node is off"), newNode("n1", off, tainted(corev1.TaintNodeUnreachable, corev1.TaintEffectNoExecute)), true},
		{newPod("all memory", requesting("1", "8Gi")), newNode("n1"), true},
		{newPod("more memory", requesting("1", "9Gi")), newNode("n1"), false},
		{newPod("device", needsGPU), newNode("n1"), false},
	} {
		if got := accepts(row.node, row.pod, nil); got != row.want {
			t.Errorf("%s on %s: %v", row.pod.Name, row.node.Name, got)
		}
	}
}

func TestAResizedPodCountsWithWhatItStillHas(t *testing.T) {
	two, one := corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("2")}, corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("1")}
	pod := &corev1.Pod{}
	pod.Spec.Containers = []corev1.Container{{Name: "work", Resources: corev1.ResourceRequirements{Requests: one}}}
	pod.Status.ContainerStatuses = []corev1.ContainerStatus{{Name: "work", Resources: &corev1.ResourceRequirements{Requests: two}}}
	if got := cpus(requests(pod)); got != 2 {
		t.Error(got)
	}
}

func TestANodeThatCordonedItselfToShutDownCanBeWoken(t *testing.T) {
	node := &corev1.Node{Spec: corev1.NodeSpec{Unschedulable: true, Taints: []corev1.Taint{{Key: corev1.TaintNodeUnschedulable, Effect: corev1.TaintEffectNoSchedule}}}}
	node.Status.Allocatable = corev1.ResourceList{corev1.ResourcePods: resource.MustParse("9")}
	if stateOf(node) != reconcile.Down || accepts(node, &corev1.Pod{}, nil) {
		t.Error("an administrator's cordon does not hold")
	}
	node.Annotations = map[string]string{"talos.dev/cordoned": "true"}
	if stateOf(node) != reconcile.Asleep || !accepts(node, &corev1.Pod{}, nil) {
		t.Error("its own cordon holds")
	}
}

func TestANodeThatIsOffKeepsItsGPUs(t *testing.T) {
	const gpu = "nvidia.com/gpu"
	node, pod := &corev1.Node{}, &corev1.Pod{}
	node.Status.Allocatable = corev1.ResourceList{corev1.ResourcePods: resource.MustParse("9"), gpu: resource.MustParse("0")}
	node.Status.Capacity = corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("4"), gpu: resource.MustParse("2")}
	pod.Spec.Containers = []corev1.Container{{Resources: corev1.ResourceRequirements{Requests: corev1.ResourceList{gpu: resource.MustParse("1")}}}}
	if has := offered(node); !accepts(node, pod, nil) || gpus(has) != 2 || cpus(has) != 0 || gpus(node.Status.Allocatable) != 0 {
		t.Error(has, node.Status.Allocatable)
	}
}
