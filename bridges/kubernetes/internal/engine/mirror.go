package engine

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync/atomic"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/watch"
	"k8s.io/client-go/tools/cache"
)

type object interface {
	runtime.Object
	metav1.Object
}

type source[List runtime.Object] interface {
	List(context.Context, metav1.ListOptions) (List, error)
	Watch(context.Context, metav1.ListOptions) (watch.Interface, error)
}

// A mirror is an informer for one kind of object, with the type that client-go's own leaves out.
type mirror[T object] struct {
	kind     string
	store    cache.Store
	informer cache.Controller
	// failure is that of the last call. The informer tries again by itself, and says nothing of some errors.
	failure atomic.Pointer[error]
}

// startMirror signals the engine for every change but those that same calls none.
func startMirror[T object, List runtime.Object](ctx context.Context, e *Engine, kind string, from source[List], selector string, example T, same func(a, b T) bool) *mirror[T] {
	m := &mirror[T]{kind: kind}
	calls := &cache.ListWatch{
		ListWithContextFunc: func(ctx context.Context, opts metav1.ListOptions) (runtime.Object, error) {
			opts.FieldSelector = selector
			list, err := from.List(ctx, opts)
			m.failure.Store(&err)
			return list, err
		},
		WatchFuncWithContext: func(ctx context.Context, opts metav1.ListOptions) (watch.Interface, error) {
			opts.FieldSelector = selector
			changes, err := from.Watch(ctx, opts)
			m.failure.Store(&err)
			return changes, err
		},
	}
	m.store, m.informer = cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: cache.ToListWatcherWithWatchListSemantics(calls, e.client),
		ObjectType:    example,
		Transform: func(item any) (any, error) {
			if o, ok := item.(T); ok {
				o.SetManagedFields(nil) // they can be half of a pod
			}
			return item, nil
		},
		Handler: cache.ResourceEventHandlerFuncs{
			AddFunc:    func(any) { e.signal() },
			DeleteFunc: func(any) { e.signal() },
			UpdateFunc: func(before, after any) {
				if !same(before.(T), after.(T)) {
					e.signal()
				}
			},
		},
	})
	go m.informer.RunWithContext(ctx)
	return m
}

// list fails until the first listing is complete, since a part would read as jobs that have ended.
// Later it gives what was last known, so that an outage of the API server leaves the running nodes on.
func (m *mirror[T]) list(ctx context.Context) ([]T, error) {
	if !m.informer.HasSynced() {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		cache.WaitForCacheSync(ctx.Done(), func() bool { return m.informer.HasSynced() || m.failed() != nil })
		if !m.informer.HasSynced() {
			if err := m.failed(); err != nil {
				return nil, fmt.Errorf("listing the %s: %w", m.kind, err)
			}
			return nil, errors.New("the API server has not listed the " + m.kind + " yet")
		}
	}
	items := m.store.List()
	all := make([]T, len(items))
	for i, item := range items {
		all[i] = item.(T)
	}
	return all, nil
}

func (m *mirror[T]) failed() error {
	if err := m.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// samePod passes over the status of running pods. Each round asks the agent for its jobs, and a board
// should not pay for every probe in the cluster.
func samePod(a, b *corev1.Pod) bool {
	return a.UID == b.UID && a.Spec.NodeName != "" && ended(a) == ended(b) && maps.Equal(a.Labels, b.Labels) && equality.Semantic.DeepEqual(requests(a), requests(b))
}

// sameNode passes over heartbeats.
func sameNode(a, b *corev1.Node) bool {
	return stateOf(a) == stateOf(b) && maps.Equal(a.Labels, b.Labels) &&
		equality.Semantic.DeepEqual(a.Spec.Taints, b.Spec.Taints) && equality.Semantic.DeepEqual(offered(a), offered(b))
}
