package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/bridges/internal/reconcile"
)

// cluster is what one snapshot's jobs are judged against.
type cluster struct {
	opts  *Options
	now   time.Time
	nodes map[string]*corev1.Node
	usage func() map[string]corev1.ResourceList // seldom needed
}

// Snapshot returns the nodes, and as jobs the pods that are held, released or bound, oldest first.
func (e *Engine) Snapshot(ctx context.Context) (s reconcile.Snapshot, err error) {
	nodes, err := e.nodes.list(ctx)
	if err != nil {
		return s, err
	}
	pods, err := e.pods.list(ctx)
	if err != nil {
		return s, err
	}
	slices.SortFunc(pods, func(a, b *corev1.Pod) int {
		return cmp.Or(a.CreationTimestamp.Compare(b.CreationTimestamp.Time), strings.Compare(string(a.UID), string(b.UID)))
	})
	c := cluster{&e.opts, time.Now(), map[string]*corev1.Node{}, sync.OnceValue(func() map[string]corev1.ResourceList { return usage(pods) })}
	for _, node := range nodes {
		c.nodes[node.Name] = node
		s.Nodes = append(s.Nodes, reconcile.Node{Name: node.Name, CPUs: cpus(node.Status.Allocatable), State: stateOf(node)})
	}
	lifted := e.lifted
	e.held, e.lifted = map[types.UID]*corev1.Pod{}, map[types.UID]*corev1.Pod{}
	for _, pod := range pods {
		if patched := lifted[pod.UID]; patched != nil && gated(pod) { // a gate cannot come back, so the watch is behind
			pod, e.lifted[pod.UID] = patched, patched
		}
		if job, ok := c.job(pod); ok {
			s.Jobs = append(s.Jobs, job)
			if job.State == reconcile.Held {
				e.held[pod.UID] = pod
			}
		}
	}
	e.renewEvents(c.now)
	return s, nil
}

// job reports false for a pod that is none of the agent's business.
func (c *cluster) job(pod *corev1.Pod) (job reconcile.Job, ok bool) {
	duration, badTerms := durationOf(pod)
	job = reconcile.Job{Key: string(pod.UID), Name: pod.Namespace + "/" + pod.Name, CPUs: cpus(requests(pod)), Duration: duration}
	job.Accepts = func(node string) bool { return c.nodes[node] != nil && accepts(c.nodes[node], pod, nil) }
	chosen, released := pod.Annotations[nodeKey]
	switch {
	case ended(pod):
		return job, false
	case pod.Spec.NodeName != "":
		job.State, job.On = reconcile.Running, []string{pod.Spec.NodeName}
		return job, !partOfNode(pod)
	case pod.DeletionTimestamp != nil:
		return job, false
	case gated(pod):
		latest, err := latestStart(pod, duration, c.opts.Wait, c.opts.Zone)
		job.State = reconcile.Held
		job.LatestStart = latest
		job.Unsupported = unsupported(pod, cmp.Or(badTerms, err))
		// No node should be switched on for a pod that another gate holds too. That gate's owner
		// may also be waiting to be last, so ours still goes at the latest start.
		return job, len(pod.Spec.SchedulingGates) == 1 || job.Unsupported != "" || !c.now.Before(job.LatestStart)
	case len(pod.Spec.SchedulingGates) > 0 || !released && pod.Labels[holdKey] != "true":
		return job, false
	case unschedulable(pod):
		// The agent counts only CPUs. Have it switch on a node that has room of every kind.
		job.Accepts = func(node string) bool { return c.nodes[node] != nil && accepts(c.nodes[node], pod, c.usage()[node]) }
	case chosen != "":
		job.On = []string{chosen}
	}
	job.State = reconcile.Queued
	return job, true
}

// unsupported says why a gated pod is not held, if it is not.
func unsupported(pod *corev1.Pod, badTerms error) string {
	switch {
	case pod.Labels[holdKey] == "false":
		return "its label " + holdKey + " is false"
	case pod.Spec.SchedulingGroup != nil:
		return "it belongs to a group of pods that are scheduled together"
	case badTerms != nil:
		return badTerms.Error()
	}
	return ""
}

func ended(pod *corev1.Pod) bool {
	return pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed
}

// partOfNode reports whether a pod is a DaemonSet's or a static one. As jobs, these would keep every node on.
func partOfNode(pod *corev1.Pod) bool {
	owner := metav1.GetControllerOfNoCopy(pod)
	return owner != nil && owner.Kind == "DaemonSet" || metav1.HasAnnotation(pod.ObjectMeta, corev1.MirrorPodAnnotationKey)
}

func unschedulable(pod *corev1.Pod) bool {
	return slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodScheduled && c.Reason == corev1.PodReasonUnschedulable
	})
}
