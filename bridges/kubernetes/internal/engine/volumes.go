package engine

import (
	"context"
	"maps"
	"slices"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	typedv1 "k8s.io/client-go/kubernetes/typed/core/v1"
	scheduling "k8s.io/component-helpers/scheduling/corev1"
)

// volumeLasts is how long what is known of a claim is used.
const volumeLasts = time.Minute

// volumes knows to which nodes the claims of pending pods are tied. It asks for each claim, since few pods are pending.
type volumes struct {
	client typedv1.CoreV1Interface
	known  map[[2]string]tie // by namespace and name
}

type tie struct {
	nodes *corev1.NodeSelector // nil for any, and where that cannot be known
	until time.Time
}

func (v *volumes) forget(now time.Time) {
	maps.DeleteFunc(v.known, func(_ [2]string, t tie) bool { return now.After(t.until) })
}

// reachable returns a test of whether a node can reach all of a pod's volumes.
func (v *volumes) reachable(ctx context.Context, pod *corev1.Pod) func(*corev1.Node) bool {
	var ties []*corev1.NodeSelector
	for _, volume := range pod.Spec.Volumes {
		if volume.PersistentVolumeClaim == nil {
			continue
		}
		key := [2]string{pod.Namespace, volume.PersistentVolumeClaim.ClaimName}
		if _, found := v.known[key]; !found {
			v.known[key] = tie{v.nodesOf(ctx, key[0], key[1]), time.Now().Add(volumeLasts)}
		}
		if nodes := v.known[key].nodes; nodes != nil {
			ties = append(ties, nodes)
		}
	}
	return func(node *corev1.Node) bool {
		return !slices.ContainsFunc(ties, func(nodes *corev1.NodeSelector) bool {
			matches, err := scheduling.MatchNodeSelectorTerms(node, nodes)
			return err == nil && !matches
		})
	}
}

func (v *volumes) nodesOf(ctx context.Context, namespace, name string) *corev1.NodeSelector {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	claim, err := v.client.PersistentVolumeClaims(namespace).Get(ctx, name, metav1.GetOptions{})
	if err != nil || claim.Spec.VolumeName == "" {
		return nil
	}
	volume, err := v.client.PersistentVolumes().Get(ctx, claim.Spec.VolumeName, metav1.GetOptions{})
	if err != nil || volume.Spec.NodeAffinity == nil {
		return nil
	}
	return volume.Spec.NodeAffinity.Required
}
