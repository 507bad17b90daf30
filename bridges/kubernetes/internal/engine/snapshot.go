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
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/bridges/internal/reconcile"
)

// cluster is what one snapshot's jobs are judged against.
type cluster struct {
	opts      *Options
	now       time.Time
	nodes     map[string]*corev1.Node
	reachable func(*corev1.Pod) func(*corev1.Node) bool // by its volumes
	usage     func() map[string]corev1.ResourceList     // seldom needed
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
	c := cluster{opts: &e.opts, now: time.Now(), nodes: map[string]*corev1.Node{}}
	c.usage = sync.OnceValue(func() map[string]corev1.ResourceList { return usage(pods) })
	c.reachable = func(pod *corev1.Pod) func(*corev1.Node) bool { return e.volumes.reachable(ctx, pod) }
	e.volumes.forget(c.now)
	s.Stale = e.pods.failed() != nil
	for _, node := range nodes {
		c.nodes[node.Name] = node
		has := offered(node)
		s.Nodes = append(s.Nodes, reconcile.Node{Name: node.Name, CPUs: cpus(has), Memory: has.Memory().Value(), GPUs: gpus(has), State: stateOf(node)})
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
	needs := requests(pod)
	job = reconcile.Job{
		Key: string(pod.UID), Name: pod.Namespace + "/" + pod.Name, Duration: duration,
		CPUs: cpus(needs), Memory: needs.Memory().Value(), GPUs: gpus(needs),
	}
	chosen, released := pod.Annotations[nodeKey]
	switch {
	case ended(pod):
		return job, false
	case pod.Spec.NodeName != "":
		job.State, job.On = reconcile.Running, []string{pod.Spec.NodeName}
		return job, !c.partOfNode(pod)
	case pod.DeletionTimestamp != nil:
		return job, false
	case gated(pod):
		latest, err := latestStart(pod, duration, c.opts.Wait, c.opts.Zone)
		job.State = reconcile.Held
		job.LatestStart = latest
		job.Unsupported = unsupported(pod, cmp.Or(badTerms, err))
		if job.Unsupported == "" { // any other is let go, whichever nodes it is for
			job.Accepts = c.accepts(pod, false)
		}
		// No node should be switched on for a pod that another gate holds too. That gate's owner
		// may also be waiting to be last, so ours still goes at the latest start.
		return job, len(pod.Spec.SchedulingGates) == 1 || job.Unsupported != "" || !c.now.Before(job.LatestStart)
	case len(pod.Spec.SchedulingGates) > 0 || c.partOfNode(pod) || pod.Status.NominatedNodeName != "" && !released:
		return job, false
	case unschedulable(pod): // whether or not it opted in, a node that could take it has to be switched on
		job.Stuck = true
	case !released && pod.Labels[holdKey] != "true":
		return job, false
	case chosen != "":
		job.On = []string{chosen}
	}
	job.State, job.Accepts = reconcile.Queued, c.accepts(pod, job.Stuck)
	return job, true
}

// accepts returns a test of whether a pod could run on a node: were that empty, or beside the pods that are there.
func (c *cluster) accepts(pod *corev1.Pod, besideOthers bool) func(node string) bool {
	reachable := sync.OnceValue(func() func(*corev1.Node) bool { return c.reachable(pod) })
	return func(name string) bool {
		var used corev1.ResourceList
		if besideOthers {
			used = c.usage()[name]
		}
		node := c.nodes[name]
		return node != nil && accepts(node, pod, used) && reachable()(node)
	}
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

// partOfNode reports whether a pod is a DaemonSet's, a static one or one to ignore. As jobs, these would keep every node on.
func (c *cluster) partOfNode(pod *corev1.Pod) bool {
	owner := metav1.GetControllerOfNoCopy(pod)
	return owner != nil && owner.Kind == "DaemonSet" || metav1.HasAnnotation(pod.ObjectMeta, corev1.MirrorPodAnnotationKey) ||
		c.opts.Ignore != nil && c.opts.Ignore.Matches(labels.Set(pod.Labels))
}

func unschedulable(pod *corev1.Pod) bool {
	return slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodScheduled && c.Reason == corev1.PodReasonUnschedulable
	})
}
