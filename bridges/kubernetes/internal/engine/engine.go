// Package engine shows a Kubernetes cluster to the reconciler. A pod is held by a scheduling gate, and is
// released by one patch that lifts the gate and adds a node affinity. docs/kubernetes.md is the manual.
//
// The affinity is only preferred, because a required one can never be taken back, and would strand the pod if the node
// failed.
package engine

import (
	"context"
	"log/slog"
	"sync"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/types"
	typedv1 "k8s.io/client-go/kubernetes/typed/core/v1"

	"greenpack/internal/pause"
)

// patience is how long the API server may take to answer.
const patience = 10 * time.Second

// Options say how to read a pod's terms.
type Options struct {
	Wait time.Duration  // of a pod that gives no latest start
	Zone *time.Location // of a time of day
	// Ignore selects the pods that stand on a node as a DaemonSet's do, and are no reason to keep it on. It may be nil.
	Ignore labels.Selector
	Log    *slog.Logger
}

// Engine is a reconcile.Engine.
type Engine struct {
	client  typedv1.CoreV1Interface
	opts    Options
	pods    *mirror[*corev1.Pod]
	nodes   *mirror[*corev1.Node]
	changed chan struct{}
	events  chan *corev1.Event

	// These belong to the reconciler's goroutine. Its releases, which run side by side, take the lock.
	releasing sync.Mutex
	volumes   volumes
	held      map[types.UID]*corev1.Pod // as the last Snapshot saw them, which is what a Release was decided on
	lifted    map[types.UID]*corev1.Pod // as patched, until the watch has caught up
	shown     map[types.UID]*corev1.Event
}

// Start follows a cluster's pods and nodes until ctx ends.
func Start(ctx context.Context, client typedv1.CoreV1Interface, opts Options) *Engine {
	e := &Engine{
		client: client, opts: opts, changed: make(chan struct{}, 1), events: make(chan *corev1.Event, maxQueuedEvents),
		volumes: volumes{client, map[[2]string]tie{}},
		lifted:  map[types.UID]*corev1.Pod{}, shown: map[types.UID]*corev1.Event{},
	}
	const live = "status.phase!=Succeeded,status.phase!=Failed"
	e.pods = startMirror(ctx, e, "pods", client.Pods(metav1.NamespaceAll), live, &corev1.Pod{}, samePod)
	e.nodes = startMirror(ctx, e, "nodes", client.Nodes(), "", &corev1.Node{}, sameNode)
	go e.sendEvents(ctx)
	return e
}

// Changed receives when a pod or a node has changed in a way that matters.
func (e *Engine) Changed() <-chan struct{} { return e.changed }

func (e *Engine) signal() { pause.Wake(e.changed) }
