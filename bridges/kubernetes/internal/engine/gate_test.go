package engine

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	clienttesting "k8s.io/client-go/testing"

	"greenpack/bridges/internal/reconcile"
	"greenpack/internal/testenv"
)

var placed = reconcile.Note{Reason: reconcile.Placed, Message: "placed on n1"}

func TestReleaseKeepsWhatThePodHad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newPod("a", otherGate, annotated(waitKey, "0s"), func(p *corev1.Pod) {
			p.Spec.Affinity = &corev1.Affinity{PodAffinity: &corev1.PodAffinity{}, NodeAffinity: &corev1.NodeAffinity{
				RequiredDuringSchedulingIgnoredDuringExecution:  &corev1.NodeSelector{},
				PreferredDuringSchedulingIgnoredDuringExecution: []corev1.PreferredSchedulingTerm{{Weight: 7}},
			}}
		}))
		e := c.start()
		testenv.Must(t, e.Release(t.Context(), jobsOf(t, e)["a"], "n1", placed))
		pod := c.pod("a")
		nodes := pod.Spec.Affinity.NodeAffinity
		terms := nodes.PreferredDuringSchedulingIgnoredDuringExecution
		if len(terms) != 2 || terms[0].Weight != 7 || terms[1].Preference.MatchFields[0].Values[0] != "n1" ||
			nodes.RequiredDuringSchedulingIgnoredDuringExecution == nil || pod.Spec.Affinity.PodAffinity == nil {
			t.Error(pod.Spec.Affinity)
		}
		if gates := pod.Spec.SchedulingGates; len(gates) != 1 || gated(pod) || pod.Annotations[waitKey] != "0s" {
			t.Error(gates, pod.Annotations)
		}
	})
}

func TestAPodIsReleasedOnceWhileTheWatchLags(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newPod("a"))
		c.PrependWatchReactor("pods", clienttesting.DefaultWatchReactor(watch.NewFake(), nil))
		e := c.start()
		for range 3 {
			testenv.Must(t, e.Release(t.Context(), jobsOf(t, e)["a"], "n1", placed))
			if a := jobsOf(t, e)["a"]; a.State != reconcile.Queued || !slices.Equal(a.On, []string{"n1"}) {
				t.Fatalf("%+v", a)
			}
		}
		if events := c.events(); len(events) != 1 || events[0].Reason != "Placed" || events[0].InvolvedObject.UID != "a" {
			t.Error(events)
		}
	})
}

func TestAFailedReleaseLeavesThePodHeld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newPod("a"), newPod("gone"))
		c.PrependReactor("patch", "pods", func(a clienttesting.Action) (bool, runtime.Object, error) {
			return a.(clienttesting.PatchAction).GetName() == "a", nil, apierrors.NewConflict(corev1.Resource("pods"), "a", errors.New("old"))
		})
		e := c.start()
		jobs := jobsOf(t, e)
		testenv.Must(t, c.Pods("batch").Delete(t.Context(), "gone", metav1.DeleteOptions{}))
		testenv.Must(t, e.Release(t.Context(), jobs["gone"], "n1", placed))
		if err := e.Release(t.Context(), jobs["a"], "n1", placed); err == nil || !strings.Contains(err.Error(), "batch/a") {
			t.Error(err)
		}
		if a, ok := jobsOf(t, e)["a"]; !ok || a.State != reconcile.Held || len(c.events()) > 0 {
			t.Error(a, c.events())
		}
	})
}

func TestAHoldsEventIsRenewedBeforeItExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newCluster(t, newPod("a"))
		e := c.start()
		testenv.Must(t, e.Explain(t.Context(), jobsOf(t, e)["a"], reconcile.Note{Reason: reconcile.AgentAway, Message: "held"}))
		for step, want := range []int{1, 2, 2, 3, 3, 3} {
			if step == 4 {
				c.change("a", ungated)
			}
			time.Sleep(29 * time.Minute) // of the bubble's clock
			jobsOf(t, e)
			synctest.Wait()
			if events := c.events(); len(events) != want || events[want-1].Message != "held" || events[want-1].Type != corev1.EventTypeWarning {
				t.Fatalf("step %d: %v", step, events)
			}
		}
	})
}
