package clustertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/fields"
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
	mayBeRefused  bool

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

// bridgeCommand gives the bridge the shipped service account, and nothing else.
func (s *site) bridgeCommand(flags ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(os.Getenv("GREENPACK_TEST_BIN"), "greenpack-kubernetes"), flags...)
	cmd.Env = []string{"KUBECONFIG=" + s.bridge, "GREENPACK_URL=" + s.broker.URL(), "GREENPACK_AGENT=rack"}
	return cmd
}

func (s *site) startBridge(flags ...string) {
	p := testenv.Start(s.t, s.bridgeCommand(flags...))
	s.daemon = p
	s.t.Cleanup(func() {
		log := p.String()
		if strings.Contains(log, "forbidden") && !s.mayBeRefused || strings.Contains(log, "panic") {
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

// watchPower starts a subscriber, whose lines are a bin's power states.
func (s *site) watchPower(bin string) *testenv.Process {
	topic := transport.TopicsOf("", "rack").Bin(bin)
	return testenv.Start(s.t, exec.Command("mosquitto_sub", "-h", "127.0.0.1", "-p", fmt.Sprint(s.broker.Port), "-t", topic))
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
