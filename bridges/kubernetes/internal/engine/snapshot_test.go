package engine

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	clienttesting "k8s.io/client-go/testing"

	"greenpack/bridges/internal/reconcile"
	"greenpack/internal/testenv"
)

func TestWhichPodsAreJobs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		deleted := func(p *corev1.Pod) { p.DeletionTimestamp = new(metav1.Now()) }
		rows := []struct {
			pod  *corev1.Pod
			want string
		}{
			{newPod("held"), "held 1 []"},
			{newPod("own gate", unlabelled), "held 1 []"},
			{newPod("init container", func(p *corev1.Pod) {
				p.Spec.InitContainers = []corev1.Container{{Resources: corev1.ResourceRequirements{Requests: amounts("2500m", "0")}}}
			}), "held 2.5 []"},
			{newPod("opted out", func(p *corev1.Pod) { p.Labels[holdKey] = "false" }), "held 1 []its label greenpack/hold is false"},
			{newPod("gang", func(p *corev1.Pod) { p.Spec.SchedulingGroup = &corev1.PodSchedulingGroup{} }), "held 1 []it belongs to a group"},
			{newPod("typo", annotated(durationKey, "long")), `held 1 []greenpack/duration is "long"`},
			{newPod("two gates", otherGate), "none"},
			{newPod("two gates, and due", otherGate, annotated(waitKey, "0s")), "held"},
			{newPod("only another gate", ungated, otherGate), "none"},
			{newPod("withdrawn", deleted), "none"},
			{newPod("released", ungated, unlabelled, annotated(nodeKey, "n1")), "queued 1 [n1]"},
			{newPod("freed by hand", ungated), "queued 1 []"},
			{newPod("pending", ungated, unlabelled), "none"},
			{newPod("bound elsewhere", boundTo("n2"), annotated(nodeKey, "n1")), "running 1 [n2]"},
			{newPod("service", boundTo("n1"), unlabelled), "running 1 [n1]"},
			{newPod("terminating", boundTo("n1"), deleted), "running"},
			{newPod("failed", boundTo("n1"), func(p *corev1.Pod) { p.Status.Phase = corev1.PodFailed }), "none"},
			{newPod("static", boundTo("n1"), annotated(corev1.MirrorPodAnnotationKey, "x")), "none"},
			{newPod("daemon", boundTo("n1"), func(p *corev1.Pod) {
				p.OwnerReferences = []metav1.OwnerReference{{Kind: "DaemonSet", Controller: new(true)}}
			}), "none"},
		}
		c := newCluster(t)
		for _, row := range rows {
			testenv.Must(t, c.tracker.Add(row.pod))
		}
		jobs := jobsOf(t, c.start())
		states := map[reconcile.JobState]string{reconcile.Held: "held", reconcile.Queued: "queued", reconcile.Running: "running"}
		for _, row := range rows {
			got := "none"
			if j, ok := jobs[row.pod.Name]; ok {
				got = fmt.Sprintf("%s %v %v%s", states[j.State], j.CPUs, j.On, j.Unsupported)
			}
			if !strings.HasPrefix(got, row.want) || strings.HasSuffix(row.want, "]") && got != row.want {
				t.Errorf("%s is %q, want %q", row.pod.Name, got, row.want)
			}
		}
	})
}

func TestAnUnschedulablePodAcceptsOnlyNodesWithRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newNode("n1"), newNode("n2", off), newPod("a", ungated, annotated(nodeKey, "n1")),
			newPod("big", boundTo("n1"), requesting("0", "4Gi")), newPod("bigger", boundTo("n1"), requesting("0", "3500Mi")))
		e := c.start()
		if a := jobsOf(t, e)["a"]; !a.Accepts("n1") || a.Accepts("unknown") {
			t.Error("before the scheduler has tried, a node counts as empty")
		}
		c.change("a", func(p *corev1.Pod) {
			p.Status.Conditions = []corev1.PodCondition{{Type: corev1.PodScheduled, Reason: corev1.PodReasonUnschedulable}}
		})
		if a := jobsOf(t, e)["a"]; a.State != reconcile.Queued || a.On != nil || a.Accepts("n1") || !a.Accepts("n2") {
			t.Errorf("%+v accepts n1: %v, n2: %v", a, a.Accepts("n1"), a.Accepts("n2"))
		}
	})
}

// This has no bubble, because client-go paces its error messages by a time that it took outside one.
func TestNoSnapshotUntilThePodsAreListed(t *testing.T) {
	c := newCluster(t, newPod("a", boundTo("n1")))
	var allowed atomic.Bool
	c.PrependReactor("list", "pods", func(clienttesting.Action) (bool, runtime.Object, error) {
		return !allowed.Load(), nil, errors.New("not for you")
	})
	e := c.start()
	if _, err := e.Snapshot(t.Context()); err == nil || err.Error() != "listing the pods: not for you" {
		t.Error(err)
	}
	allowed.Store(true)
	<-e.Changed()
	if s, err := e.Snapshot(t.Context()); err != nil || len(s.Jobs) != 1 {
		t.Error(s, err)
	}
}

func TestOnlyChangesThatMatterStartARound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newNode("n1"), newPod("running", boundTo("n1")), newPod("held"))
		e := c.start()
		changed := func() bool {
			synctest.Wait()
			select {
			case <-e.Changed():
				return true
			default:
				return false
			}
		}
		changed()
		pod := func(name string, edit func(*corev1.Pod)) func() { return func() { c.change(name, edit) } }
		node := func(edits ...func(*corev1.Node)) func() {
			return func() {
				_, err := c.Nodes().Update(t.Context(), newNode("n1", edits...), metav1.UpdateOptions{})
				testenv.Must(t, err)
			}
		}
		for _, row := range []struct {
			what string
			do   func()
			want bool
		}{
			{"a pod's status", pod("running", func(p *corev1.Pod) { p.Status.Phase = corev1.PodRunning }), false},
			{"a resize", pod("running", requesting("2", "1Gi")), true},
			{"an end", pod("running", func(p *corev1.Pod) { p.Status.Phase = corev1.PodSucceeded }), true},
			{"new terms", pod("held", annotated(waitKey, "1h")), true},
			{"a binding", pod("held", boundTo("n1")), true},
			{"a deletion", func() { testenv.Must(t, c.Pods("batch").Delete(t.Context(), "held", metav1.DeleteOptions{})) }, true},
			{"a heartbeat", node(func(n *corev1.Node) { n.Status.Conditions[0].LastHeartbeatTime = metav1.Now() }), false},
			{"a node going off", node(off), true},
			{"a taint", node(off, tainted("gpu", corev1.TaintEffectNoSchedule)), true},
		} {
			if row.do(); changed() != row.want {
				t.Errorf("%s: want a round: %v", row.what, row.want)
			}
		}
	})
}
