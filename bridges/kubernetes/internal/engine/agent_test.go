package engine

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"greenpack/agent"
	"greenpack/bridges/internal/reconcile"
	"greenpack/configs"
	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// TestWithTheAgent has the real reconciler, broker and agent. The test is the scheduler and the kubelet.
func TestWithTheAgent(t *testing.T) {
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	defer b.Stop()
	cfg, err := configs.Load(testenv.Write(t, "greenpack.toml", fmt.Sprintf(`name = "rack"
state_dir = %q
mqtt = {url = %q}
policy = {name = "first-fit"}
bins = {watts = 100}
[[feed]]
name = "roof"
bins = 2
smoothing = "0s"
stale_after = "1h"
sensor = {type = "mqtt", topic = "sun", interval = "50ms"}
`, t.TempDir(), b.URL())))
	testenv.Must(t, err)
	client, err := transport.Dial(t.Context(), transport.Options{URL: b.URL()})
	testenv.Must(t, err)
	defer client.Close()

	c := newCluster(t, newNode("roof-1", off), newNode("roof-2", off), newPod("a"), newPod("hurried", annotated(waitKey, "1s")))
	ctx, stop := context.WithCancel(t.Context())
	var parts sync.WaitGroup
	defer parts.Wait()
	defer stop()
	run := func(part func() error) {
		parts.Go(func() {
			if err := part(); err != nil {
				t.Error(err)
			}
		})
	}
	run(func() error {
		return reconcile.Run(ctx, c.start(), reconcile.Options{Broker: transport.Options{URL: b.URL()}, Agent: "rack", Name: "k"})
	})
	await := func(what string, done func() bool) {
		t.Helper()
		for tick, timeout := time.Tick(20*time.Millisecond), time.After(testenv.Patience); !done(); {
			select {
			case <-tick:
			case <-timeout:
				t.Fatal("waited in vain for ", what)
			}
		}
	}
	told := func(name string, reason reconcile.Reason) bool {
		return slices.ContainsFunc(c.events(), func(e corev1.Event) bool { return e.InvolvedObject.Name == name && e.Reason == string(reason) })
	}
	awaitJobs := func(want string) {
		t.Helper()
		await("the jobs "+want, func() bool {
			jobs, err := client.Jobs(ctx, "rack", time.Second)
			var got []string
			for _, j := range jobs {
				got = append(got, fmt.Sprint(strings.Split(j.ID, "/")[1], " ", j.Size, " ", j.Bin))
			}
			return err == nil && strings.Join(got, ",") == want
		})
	}

	await("the latest start, with no agent", func() bool { return told("hurried", reconcile.LatestStart) && !gated(c.pod("hurried")) })
	testenv.Must(t, c.Pods("batch").Delete(ctx, "hurried", metav1.DeleteOptions{}))
	run(func() error { return agent.Run(ctx, cfg, agent.Options{}) })
	await("the hold", func() bool { return told("a", reconcile.Waiting) })
	await("the placement", func() bool {
		return client.Publish(ctx, "sun", []byte("200")) == nil && told("a", reconcile.WaitingForNode)
	})
	if !gated(c.pod("a")) {
		t.Fatal("released to a node that is off")
	}
	_, err = c.Nodes().Update(ctx, newNode("roof-1"), metav1.UpdateOptions{})
	testenv.Must(t, err)
	await("the release", func() bool { return c.pod("a").Annotations[nodeKey] == "roof-1" && !gated(c.pod("a")) })
	awaitJobs("a 0.25 roof-1")
	c.change("a", boundTo("roof-2"))
	awaitJobs("a 0.25 roof-2")
	c.change("a", func(p *corev1.Pod) { p.Status.Phase = corev1.PodSucceeded })
	awaitJobs("")
}
