package kubernetes

import (
	"encoding/json"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
)

// holdKey names both the label with which a pod opts in and the gate that holds it.
const holdKey = "greenpack/hold"

func gated(pod *corev1.Pod) bool {
	return slices.Contains(pod.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: holdKey})
}

// liftPatch returns the strategic merge patch that removes our gate and, unless node is empty, steers the pod there.
// The affinity is preferred: a required one is final, and would strand a pod whose node then fails or has no memory for it.
func liftPatch(pod *corev1.Pod, node string) ([]byte, error) {
	var patch struct {
		// The API server refuses the patch if the pod is another of the same name, or has changed since we saw it.
		Metadata struct {
			UID             types.UID `json:"uid"`
			ResourceVersion string    `json:"resourceVersion,omitempty"`
		} `json:"metadata"`
		Spec struct {
			Gates    []map[string]string `json:"schedulingGates"`
			Affinity *corev1.Affinity    `json:"affinity,omitempty"`
		} `json:"spec"`
	}
	patch.Metadata.UID, patch.Metadata.ResourceVersion = pod.UID, pod.ResourceVersion
	patch.Spec.Gates = []map[string]string{{"$patch": "delete", "name": holdKey}}
	if node != "" {
		var terms []corev1.PreferredSchedulingTerm // a patch replaces the whole list
		if own := pod.Spec.Affinity; own != nil && own.NodeAffinity != nil {
			terms = slices.Clone(own.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution)
		}
		terms = append(terms, corev1.PreferredSchedulingTerm{Weight: 100, Preference: corev1.NodeSelectorTerm{
			MatchFields: []corev1.NodeSelectorRequirement{{Key: metav1.ObjectNameField, Operator: corev1.NodeSelectorOpIn, Values: []string{node}}},
		}})
		patch.Spec.Affinity = &corev1.Affinity{NodeAffinity: &corev1.NodeAffinity{PreferredDuringSchedulingIgnoredDuringExecution: terms}}
	}
	return json.Marshal(patch)
}
