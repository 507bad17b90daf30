package engine

import (
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	podresource "k8s.io/component-helpers/resource"
	scheduling "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/klog/v2"

	"greenpack/bridges/internal/reconcile"
)

// stateOf cannot tell a node that is off from one that is broken. The reconciler does, by whether it comes up.
func stateOf(node *corev1.Node) reconcile.NodeState {
	ready := slices.ContainsFunc(node.Status.Conditions, func(c corev1.NodeCondition) bool {
		return c.Type == corev1.NodeReady && c.Status == corev1.ConditionTrue
	})
	switch {
	case shutDownItself(node) && !ready:
		return reconcile.Asleep
	case node.Spec.Unschedulable:
		return reconcile.Down
	case !ready || slices.ContainsFunc(node.Spec.Taints, saysOff): // the scheduler avoids it until the taints are gone
		return reconcile.Asleep
	}
	return reconcile.Ready
}

// shutDownItself reports whether a node's cordon is its own, which it lifts when it boots. Talos marks that.
func shutDownItself(node *corev1.Node) bool {
	return metav1.HasAnnotation(node.ObjectMeta, "talos.dev/cordoned")
}

// saysOff reports whether a taint says no more than that its node is off or booting, as the agent's idle nodes are.
func saysOff(taint corev1.Taint) bool {
	switch taint.Key {
	case corev1.TaintNodeNotReady, corev1.TaintNodeUnreachable, corev1.TaintNodeNetworkUnavailable,
		"node.cloudprovider.kubernetes.io/shutdown", "node.cilium.io/agent-not-ready":
		return true
	}
	return false
}

// offered returns what a node has for pods once it is up. A device's plugin is gone while its node is off or boots, and
// the kubelet then keeps only the device's capacity.
func offered(node *corev1.Node) corev1.ResourceList {
	has := node.Status.Allocatable
	for name, capacity := range node.Status.Capacity {
		if allocatable := has[name]; allocatable.IsZero() && strings.Contains(string(name), "/") {
			has = maps.Collect(maps.All(has)) // the node belongs to the informer
			has[name] = capacity
		}
	}
	return has
}

// accepts reports whether a pod could run on a node that was on and had given away used: by its selector,
// its required node affinity, its tolerations and its requests.
func accepts(node *corev1.Node, pod *corev1.Pod, used corev1.ResourceList) bool {
	if match, err := nodeaffinity.GetRequiredNodeAffinity(pod).Match(node); err != nil || !match {
		return false
	}
	has := offered(node)
	for name, need := range requests(pod) {
		if need.IsZero() {
			continue
		}
		need.Add(used[name])
		if need.Cmp(has[name]) > 0 {
			return false
		}
	}
	_, repelled := scheduling.FindMatchingUntoleratedTaint(klog.Background(), node.Spec.Taints, pod.Spec.Tolerations, func(t *corev1.Taint) bool {
		return t.Effect != corev1.TaintEffectPreferNoSchedule && !saysOff(*t) && (t.Key != corev1.TaintNodeUnschedulable || !shutDownItself(node))
	}, true)
	return !repelled
}

// requests counts init containers, sidecars, overhead, a resize and the pod itself as the scheduler does.
func requests(pod *corev1.Pod) corev1.ResourceList {
	list := podresource.PodRequests(pod, podresource.PodResourcesOptions{UseStatusResources: true})
	list[corev1.ResourcePods] = *resource.NewQuantity(1, resource.DecimalSI)
	return list
}

// usage adds up the requests of the pods on each node.
func usage(pods []*corev1.Pod) map[string]corev1.ResourceList {
	used := map[string]corev1.ResourceList{}
	for _, pod := range pods {
		node := pod.Spec.NodeName
		if node == "" || ended(pod) {
			continue
		}
		if used[node] == nil {
			used[node] = corev1.ResourceList{}
		}
		for name, need := range requests(pod) {
			sum := used[node][name]
			sum.Add(need)
			used[node][name] = sum
		}
	}
	return used
}

// cpus goes by thousandths, so that 4 and 4000m are equal.
func cpus(list corev1.ResourceList) float64 { return float64(list.Cpu().MilliValue()) / 1000 }

// gpus adds up those of every maker, such as nvidia.com/gpu.
func gpus(list corev1.ResourceList) (n int) {
	for name, amount := range list {
		if strings.HasSuffix(string(name), "/gpu") || name == "gpu.intel.com/i915" || name == "gpu.intel.com/xe" {
			n += int(amount.Value())
		}
	}
	return n
}
