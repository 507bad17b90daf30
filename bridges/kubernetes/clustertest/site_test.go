package clustertest

import (
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/cache"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// A site is a broker, an agent in the dark and a bridge, for the nodes roof-1 and so on, of 4 CPUs each.
// The pod's name is the key to all that it has seen.
type site struct {
	*cluster
	t             *testing.T
	config        string
	broker        *testenv.Mosquitto
	agent, daemon *testenv.Process
	client        *transport.Client

	mu                       sync.Mutex
	pods                     map[string]*corev1.Pod
	names                    map[string]string    // by UID
	bins                     map[string][]string  // of each placement that was no repeat
	decided, released, bound map[string]time.Time // decided by the agent's clock; the others when they were seen here
}

func (c *cluster) newSite(t *testing.T, nodes int, bridgeFlags ...string) *site {
	s := &site{
		cluster: c, t: t, broker: testenv.NewMosquitto(t, testenv.Open).Start(t),
		pods: map[string]*corev1.Pod{}, names: map[string]string{}, bins: map[string][]string{},
		decided: map[string]time.Time{}, released: map[string]time.Time{}, bound: map[string]time.Time{},
	}
	t.Cleanup(func() {
		ctx, all := context.Background(), metav1.ListOptions{}
		testenv.Must(t, c.RESTClient().Delete().Namespace("default").Resource("pods").Body(metav1.NewDeleteOptions(0)).Do(ctx).Error())
		testenv.Must(t, c.Nodes().DeleteCollection(ctx, metav1.DeleteOptions{}, all))
	})
	for i := range nodes {
		s.addNode(fmt.Sprint("roof-", i+1))
	}
	s.config = testenv.Write(t, "greenpack.toml", fmt.Sprintf(`name = "rack"
state_dir = %q
mqtt = {url = %q}
policy = {name = "first-fit"}
bins = {watts = 100}
[[feed]]
name = "roof"
bins = %d
sharing = "pooled"
smoothing = "0s"
stale_after = "1h"
sensor = {type = "mqtt", topic = "sun", interval = "50ms"}
`, t.TempDir(), s.broker.URL(), nodes))
	s.setSun(0)
	s.startAgent().Await(t, "msg=online")
	s.follow()
	s.startBridge(bridgeFlags...)
	return s
}

func (s *site) startAgent() *testenv.Process {
	s.agent = testenv.Start(s.t, exec.Command(filepath.Join(os.Getenv("GREENPACK_TEST_BIN"), "greenpackd"), "--config", s.config))
	return s.agent
}

// startBridge gives the bridge the shipped service account, and nothing else.
func (s *site) startBridge(flags ...string) {
	cmd := exec.Command(filepath.Join(os.Getenv("GREENPACK_TEST_BIN"), "greenpack-kubernetes"), flags...)
	cmd.Env = []string{"KUBECONFIG=" + s.bridge, "GREENPACK_URL=" + s.broker.URL(), "GREENPACK_AGENT=rack"}
	p := testenv.Start(s.t, cmd)
	s.daemon = p
	s.t.Cleanup(func() {
		log := p.String()
		if strings.Contains(log, "forbidden") || strings.Contains(log, "panic") {
			s.t.Error("the bridge was refused, or crashed")
		}
		if s.t.Failed() {
			s.t.Logf("the bridge's log ends:\n%s", log[max(0, len(log)-3000):])
		}
	})
}

func (s *site) setSun(watts int) {
	s.t.Helper()
	s.run(s.t, "mosquitto_pub", "-h", "127.0.0.1", "-p", fmt.Sprint(s.broker.Port), "-q", "1", "-r", "-t", "sun", "-m", fmt.Sprint(watts))
}

// follow notes the pods and the agent's decisions until the test ends.
func (s *site) follow() {
	var err error
	s.client, err = transport.Dial(s.t.Context(), transport.Options{URL: s.broker.URL()})
	testenv.Must(s.t, err)
	s.t.Cleanup(s.client.Close)
	go s.client.Watch(s.t.Context(), "rack", s.noteDecisions) //nolint:errcheck // a missing decision fails the test
	_, informer := cache.NewInformerWithOptions(cache.InformerOptions{
		ListerWatcher: cache.NewListWatchFromClient(s.RESTClient(), "pods", "default", fields.Everything()),
		ObjectType:    &corev1.Pod{},
		Handler: cache.ResourceEventHandlerFuncs{
			AddFunc:    func(pod any) { s.notePod(pod.(*corev1.Pod)) },
			UpdateFunc: func(_, pod any) { s.notePod(pod.(*corev1.Pod)) },
		},
	})
	go informer.RunWithContext(s.t.Context())
}

func (s *site) noteDecisions(e transport.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, d := range e.Decisions {
		if name := s.nameOf(d.ID); d.Status == transport.Placed && !d.Duplicate {
			if s.bins[name] = append(s.bins[name], d.Bin); len(s.bins[name]) == 1 {
				s.decided[name] = time.UnixMilli(d.Time)
			}
		}
	}
}

func (s *site) notePod(pod *corev1.Pod) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pods[pod.Name] = pod
	if len(pod.Spec.SchedulingGates) == 0 && s.released[pod.Name].IsZero() {
		s.released[pod.Name] = time.Now()
	}
	if pod.Spec.NodeName != "" && s.bound[pod.Name].IsZero() {
		s.bound[pod.Name] = time.Now()
	}
}

// nameOf finds the pod whose UID is in a job's id. The caller holds mu.
func (s *site) nameOf(id string) string {
	const uidBytes = 36
	for i := 0; i+uidBytes <= len(id); i++ {
		if name, ok := s.names[id[i:i+uidBytes]]; ok {
			return name
		}
	}
	return id
}

func cpus(n string) corev1.ResourceList {
	return corev1.ResourceList{corev1.ResourceCPU: resource.MustParse(n)}
}

func (s *site) addNode(name string) {
	room := cpus("4")
	room[corev1.ResourcePods], room[corev1.ResourceMemory] = resource.MustParse("110"), resource.MustParse("8Gi")
	_, err := s.Nodes().Create(s.t.Context(), &corev1.Node{
		ObjectMeta: metav1.ObjectMeta{Name: name, Labels: map[string]string{corev1.LabelHostname: name}},
		Status:     corev1.NodeStatus{Capacity: room, Allocatable: room, Conditions: []corev1.NodeCondition{{Type: corev1.NodeReady, Status: corev1.ConditionTrue}}},
	}, metav1.CreateOptions{})
	testenv.Must(s.t, err)
}

// setReady does what a kubelet and the node controller do when a node comes up or goes away.
func (s *site) setReady(node string, ready bool) {
	status, taints := "True", "null"
	if !ready {
		status, taints = "Unknown", `[{"key":"node.kubernetes.io/unreachable","effect":"NoSchedule"}]`
	}
	_, err := s.Nodes().PatchStatus(s.t.Context(), node, fmt.Appendf(nil, `{"status":{"conditions":[{"type":"Ready","status":%q}]}}`, status))
	testenv.Must(s.t, err)
	_, err = s.Nodes().Patch(s.t.Context(), node, types.MergePatchType, fmt.Appendf(nil, `{"spec":{"taints":%s}}`, taints), metav1.PatchOptions{})
	testenv.Must(s.t, err)
}

// newPod opts in unless wait is empty.
func newPod(name, cpu, wait string) *corev1.Pod {
	pod := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: corev1.PodSpec{
		RestartPolicy: corev1.RestartPolicyNever,
		Containers:    []corev1.Container{{Name: "work", Image: "none", Resources: corev1.ResourceRequirements{Requests: cpus(cpu)}}},
	}}
	if wait != "" {
		pod.Labels = map[string]string{"greenpack/hold": "true"}
		pod.Annotations = map[string]string{"greenpack/wait": wait, "greenpack/duration": "1h"}
	}
	return pod
}

func (s *site) create(pods ...*corev1.Pod) {
	s.t.Helper()
	for _, pod := range pods {
		made, err := s.Pods("default").Create(s.t.Context(), pod, metav1.CreateOptions{})
		testenv.Must(s.t, err)
		s.mu.Lock()
		s.names[string(made.UID)] = made.Name
		s.mu.Unlock()
	}
}

func (s *site) finish(name string) {
	s.t.Helper()
	_, err := s.Pods("default").Patch(s.t.Context(), name, types.MergePatchType, []byte(`{"status":{"phase":"Succeeded"}}`), metav1.PatchOptions{}, "status")
	testenv.Must(s.t, err)
}

func (s *site) await(what string, done func() bool) {
	s.t.Helper()
	poll(s.t, what, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return done()
	})
}

// awaitNode returns the node to which the scheduler binds a pod.
func (s *site) awaitNode(name string) (node string) {
	s.t.Helper()
	s.await(name+" to be bound", func() bool {
		if pod := s.pods[name]; pod != nil {
			node = pod.Spec.NodeName
		}
		return node != ""
	})
	return node
}

// jobs returns the bin of each of the agent's jobs, or "waiting". It is nil if the agent does not answer.
func (s *site) jobs() map[string]string {
	jobs, err := s.client.Jobs(s.t.Context(), "rack", 5*time.Second)
	if err != nil {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	bins := map[string]string{}
	for _, job := range jobs {
		if bins[s.nameOf(job.ID)] += job.Bin; job.Status == transport.Waiting {
			bins[s.nameOf(job.ID)] += "waiting"
		}
	}
	return bins
}

// awaitJobs waits until the agent has exactly these jobs.
func (s *site) awaitJobs(want map[string]string) {
	s.t.Helper()
	var got map[string]string
	defer func() {
		if s.t.Failed() {
			s.t.Logf("the agent has %.500s", fmt.Sprint(got))
		}
	}()
	poll(s.t, fmt.Sprintf("the jobs %.500s", fmt.Sprint(want)), func() bool {
		got = s.jobs()
		return got != nil && maps.Equal(got, want)
	})
}

func (s *site) awaitEvent(name, text string) {
	s.t.Helper()
	poll(s.t, fmt.Sprintf("an event of %s with %q", name, text), func() bool {
		events, err := s.Events("default").List(s.t.Context(), metav1.ListOptions{FieldSelector: "source=greenpack,involvedObject.name=" + name})
		testenv.Must(s.t, err)
		for _, e := range events.Items {
			if strings.Contains(e.Reason+": "+e.Message, text) {
				return true
			}
		}
		return false
	})
}

func (s *site) wantHeld(name string) {
	s.t.Helper()
	pod, err := s.Pods("default").Get(s.t.Context(), name, metav1.GetOptions{})
	if testenv.Must(s.t, err); len(pod.Spec.SchedulingGates) == 0 {
		s.t.Fatal(name, " was let go")
	}
}

// start has the agent place a waiting job now, and returns the name of its pod.
func (s *site) start(id string) string {
	_, err := s.client.Do(s.t.Context(), "rack", transport.Request{Op: transport.Start, ID: id})
	testenv.Must(s.t, err)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.nameOf(id)
}
