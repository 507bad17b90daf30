package kubernetes

import (
	"slices"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/component-helpers/resource"
	scheduling "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/component-helpers/scheduling/corev1/nodeaffinity"
	"k8s.io/klog/v2"
)

// asleep reports whether a taint says no more than that its node is off, as the agent's idle nodes are.
func asleep(taint corev1.Taint) bool {
	switch taint.Key {
	case corev1.TaintNodeNotReady, corev1.TaintNodeUnreachable, corev1.TaintNodeNetworkUnavailable, "node.cloudprovider.kubernetes.io/shutdown":
		return true
	}
	return false
}

// ready also waits for the node controller to remove its taints, since the scheduler avoids the node until then.
func ready(node *corev1.Node) bool {
	return !slices.ContainsFunc(node.Spec.Taints, asleep) && slices.ContainsFunc(node.Status.Conditions, func(c corev1.NodeCondition) bool {
		return c.Type == corev1.NodeReady && c.Status == corev1.ConditionTrue
	})
}

// accepts reports whether a pod could run on a node that was on and empty, by its selector,
// its required node affinity, its tolerations and its requests.
func accepts(node *corev1.Node, pod *corev1.Pod) bool {
	if match, err := nodeaffinity.GetRequiredNodeAffinity(pod).Match(node); err != nil || !match {
		return false
	}
	for name, need := range requests(pod) {
		if need.Cmp(node.Status.Allocatable[name]) > 0 {
			return false
		}
	}
	_, repelled := scheduling.FindMatchingUntoleratedTaint(klog.Background(), node.Spec.Taints, pod.Spec.Tolerations, func(t *corev1.Taint) bool {
		return t.Effect != corev1.TaintEffectPreferNoSchedule && !asleep(*t)
	}, true)
	return !repelled
}

// requests counts init containers, sidecars and overhead as the scheduler does.
func requests(pod *corev1.Pod) corev1.ResourceList {
	return resource.PodRequests(pod, resource.PodResourcesOptions{})
}
