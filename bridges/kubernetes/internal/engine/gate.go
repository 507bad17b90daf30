package engine

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/bridges/internal/reconcile"
)

const (
	// holdKey names both the label with which a pod opts in and the gate that holds it.
	holdKey = "greenpack/hold"
	// nodeKey is the annotation that keeps a released pod's node, which may be none, over a restart of the bridge.
	nodeKey = "greenpack/node"
)

func gated(pod *corev1.Pod) bool {
	return slices.Contains(pod.Spec.SchedulingGates, corev1.PodSchedulingGate{Name: holdKey})
}

// Release lifts a pod's gate, and steers it to node unless that is empty.
func (e *Engine) Release(ctx context.Context, job reconcile.Job, node string, why reconcile.Note) error {
	e.releasing.Lock()
	pod := e.held[types.UID(job.Key)]
	e.releasing.Unlock()
	if pod == nil {
		return nil
	}
	patch, err := liftPatch(pod, node)
	if err != nil {
		return err
	}
	call, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	lifted, err := e.client.Pods(pod.Namespace).Patch(call, pod.Name, types.StrategicMergePatchType, patch, metav1.PatchOptions{})
	switch {
	case apierrors.IsNotFound(err):
		return nil
	case apierrors.IsConflict(err):
		return fmt.Errorf("%s: %w", job.Name, reconcile.ErrChanged)
	case err != nil:
		return fmt.Errorf("lifting the gate of %s: %w", job.Name, err)
	}
	e.releasing.Lock()
	defer e.releasing.Unlock()
	delete(e.held, pod.UID)
	e.lifted[pod.UID] = lifted
	e.queueEvent(newEvent(pod, why))
	return nil
}

// liftPatch returns the strategic merge patch that removes our gate and, unless node is empty, steers the pod there.
// The affinity is preferred: a required one is final, and would strand a pod whose node then fails or has no memory for it.
func liftPatch(pod *corev1.Pod, node string) ([]byte, error) {
	var patch struct {
		// The API server refuses the patch if the pod is another of the same name, or has changed since we saw it.
		Metadata struct {
			UID             types.UID         `json:"uid"`
			ResourceVersion string            `json:"resourceVersion,omitempty"`
			Annotations     map[string]string `json:"annotations"`
		} `json:"metadata"`
		Spec struct {
			Gates    []map[string]string `json:"schedulingGates"`
			Affinity *corev1.Affinity    `json:"affinity,omitempty"`
		} `json:"spec"`
	}
	patch.Metadata.UID, patch.Metadata.ResourceVersion = pod.UID, pod.ResourceVersion
	patch.Metadata.Annotations = map[string]string{nodeKey: node}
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
