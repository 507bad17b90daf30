package engine

import (
	"context"
	"fmt"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"

	"greenpack/bridges/internal/reconcile"
)

// client-go's recorder is not used: it needs the right to patch Events, and drops those of a morning's releases past 1,000.
const (
	maxQueuedEvents = 8192
	// renewAfter is within the hour for which an API server keeps Events by default. Holds are longer.
	renewAfter = 50 * time.Minute
)

// Explain gives a held pod an Event.
func (e *Engine) Explain(ctx context.Context, job reconcile.Job, why reconcile.Note) error {
	pod := e.held[types.UID(job.Key)]
	if pod == nil {
		return nil
	}
	event := newEvent(pod, why)
	if err := e.sendEvent(ctx, event); err != nil {
		return err
	}
	e.shown[pod.UID] = event
	return nil
}

func newEvent(pod *corev1.Pod, why reconcile.Note) *corev1.Event {
	kind, now := corev1.EventTypeNormal, metav1.Now()
	switch why.Reason {
	case reconcile.AgentAway, reconcile.Refused, reconcile.LeftToEngine, reconcile.ReleaseFailed:
		kind = corev1.EventTypeWarning
	}
	return &corev1.Event{
		// A pod's name may already be as long as a name can be.
		ObjectMeta:     metav1.ObjectMeta{Namespace: pod.Namespace, Name: fmt.Sprintf("%s.%x", pod.UID, now.UnixNano())},
		InvolvedObject: corev1.ObjectReference{APIVersion: "v1", Kind: "Pod", Namespace: pod.Namespace, Name: pod.Name, UID: pod.UID},
		Source:         corev1.EventSource{Component: "greenpack"},
		Type:           kind, Reason: string(why.Reason), Message: why.Message,
		FirstTimestamp: now, LastTimestamp: now, Count: 1,
	}
}

// renewEvents repeats the reason of each pod that is still held, before the API server forgets it.
func (e *Engine) renewEvents(now time.Time) {
	for uid, last := range e.shown {
		if pod := e.held[uid]; pod == nil {
			delete(e.shown, uid)
		} else if now.Sub(last.LastTimestamp.Time) >= renewAfter {
			e.shown[uid] = newEvent(pod, reconcile.Note{Reason: reconcile.Reason(last.Reason), Message: last.Message})
			e.queueEvent(e.shown[uid])
		}
	}
}

// queueEvent never waits: the next pod's release matters more than this one's Event.
func (e *Engine) queueEvent(event *corev1.Event) {
	select {
	case e.events <- event:
	default:
	}
}

func (e *Engine) sendEvents(ctx context.Context) {
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case event := <-e.events:
			err := e.sendEvent(ctx, event)
			if err != nil && !failing && ctx.Err() == nil {
				e.opts.Log.Warn("recording an Event failed", "error", err)
			}
			failing = err != nil
		}
	}
}

func (e *Engine) sendEvent(ctx context.Context, event *corev1.Event) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := e.client.Events(event.Namespace).Create(ctx, event, metav1.CreateOptions{})
	if apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause) {
		return nil
	}
	return err
}
