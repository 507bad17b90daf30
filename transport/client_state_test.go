package transport

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/transport/wire"
)

func TestATermIsSentOnlyToAnAgentThatKnowsIt(t *testing.T) {
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	t.Cleanup(b.Stop)
	done := func(token mqtt.Token) {
		token.Wait()
		testenv.Must(t, token.Error())
	}
	topics := TopicsOf("", "rack")
	var asked testenv.Log
	agent := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(b.URL()).SetProtocolVersion(4))
	done(agent.Connect())
	t.Cleanup(func() { agent.Disconnect(0) })
	done(agent.Subscribe(topics.Jobs, 0, func(_ mqtt.Client, m mqtt.Message) {
		var decoder Decoder
		var r Request
		decoder.Open(m.Payload())
		decoder.Next(&r)
		fmt.Fprintln(&asked, r.ID)
		agent.Publish(topics.Decisions, 0, false, (&Decision{ID: r.ID, Status: Placed}).AppendMsgpack(nil))
	}))
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	defer cancel()
	client, err := Dial(ctx, Options{URL: b.URL()})
	testenv.Must(t, err)
	defer client.Close()

	_, err = client.Do(ctx, "rack", Request{ID: "plain", Size: 0.5}) // there is no state yet
	testenv.Must(t, err)

	// This broker retains a message only some time after acknowledging it, and a subscription in between misses it.
	_, err = client.ready(ctx, topics.State)
	testenv.Must(t, err)
	done(agent.Publish(topics.State, 1, true, `{"name":"rack","terms":["cpus"]}`))
	_, err = client.Place(ctx, "rack", Request{ID: "refused", CPUs: 2, GPUs: 1})
	if !errors.Is(err, ErrUnknownTerm) || !strings.Contains(err.Error(), `"gpus"`) {
		t.Errorf("an older agent: %v", err)
	}

	upgraded := make(chan struct{}, 1)
	testenv.Must(t, client.Subscribe(ctx, topics.State, func(payload []byte, _ bool) {
		if strings.Contains(string(payload), "gpus") {
			offer(upgraded, struct{}{})
		}
	}))
	done(agent.Publish(topics.State, 1, true, `{"name":"rack","terms":["cpus","gpus"]}`))
	<-upgraded
	_, err = client.Do(ctx, "rack", Request{ID: "known", CPUs: 2, GPUs: 1})
	testenv.Must(t, err)
	if strings.Contains(asked.String(), "refused") {
		t.Errorf("the agent was asked:\n%s", &asked)
	}
}

func TestWhichAgentCanHoldAJob(t *testing.T) {
	terms := []Term{wire.CPUsTerm, wire.MemoryTerm, wire.GPUsTerm, wire.OnTerm}
	agents := []State{
		{Name: "old"},
		{Name: "alike", Terms: terms, Feeds: []FeedState{{Name: "roof", Bins: 1, Levels: []float64{0}}}},
		{Name: "home", Terms: terms, Servers: []ServerState{
			{Bins: 1, BinNames: []string{"xeon"}, Resources: Resources{CPUs: 24, Memory: 96}},
			{Bins: 1, BinNames: []string{"desk"}, Resources: Resources{CPUs: 16, Memory: 32, GPUs: 1}, Labels: []string{"cuda"}},
		}},
	}
	for r, want := range map[Request]string{
		{Size: 1}: "old alike home", {Size: 1, Memory: 96}: "alike home", {Size: 1, Memory: 97}: "alike", {Size: 1, On: "x roof-1"}: "alike",
		{CPUs: 24}: "home", {CPUs: 24, GPUs: 1}: "", {CPUs: 16, On: "cuda"}: "home", {CPUs: 1, GPUs: 1, On: "xeon"}: "",
	} {
		var able []string
		for i := range agents {
			if CanHold(&agents[i], &r) {
				able = append(able, agents[i].Name)
			}
		}
		if got := strings.Join(able, " "); got != want {
			t.Errorf("%+v: %q, want %q", r, got, want)
		}
	}
}
