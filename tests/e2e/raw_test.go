package e2e

import (
	"fmt"
	"sync/atomic"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// raw is a plain MQTT client that logs each message as its topic and payload, with
// MessagePack decisions turned into JSON.
type raw struct {
	testenv.Log
	t      *testing.T
	client mqtt.Client
}

func rawOptions(url string) *mqtt.ClientOptions {
	return mqtt.NewClientOptions().AddBroker(url).SetProtocolVersion(4).SetAutoReconnect(false)
}

func newRaw(t *testing.T, opts *mqtt.ClientOptions, topics ...string) *raw {
	t.Helper()
	r := &raw{t: t, client: mqtt.NewClient(opts)}
	r.wait(r.client.Connect())
	t.Cleanup(func() { r.client.Disconnect(0) })
	for _, topic := range topics {
		r.wait(r.client.Subscribe(topic, 1, func(_ mqtt.Client, m mqtt.Message) {
			decisions, err := transport.DecodeDecisions(m.Payload())
			if err != nil {
				fmt.Fprintf(r, "%s %.2000s\n", m.Topic(), m.Payload())
			}
			for _, d := range decisions {
				fmt.Fprintf(r, "%s %s\n", m.Topic(), d.AppendJSON(nil))
			}
		}))
	}
	return r
}

// awaitRetained is for the embedded broker, which retains a message only some time after it has passed it on. A
// subscription in between gets neither.
func awaitRetained(t *testing.T, url, topic string) {
	t.Helper()
	var retained atomic.Bool
	for r, ctx := newRaw(t, rawOptions(url)), patient(t); !retained.Load(); {
		testenv.Must(t, ctx.Err())
		r.wait(r.client.Subscribe(topic, 0, func(_ mqtt.Client, m mqtt.Message) { retained.CompareAndSwap(false, m.Retained()) }))
	}
}

func (r *raw) wait(token mqtt.Token) {
	r.t.Helper()
	if !token.WaitTimeout(testenv.Patience) {
		r.t.Fatal("the broker did not answer")
	}
	testenv.Must(r.t, token.Error())
}

func (r *raw) publish(topic, payload string) {
	r.t.Helper()
	r.wait(r.client.Publish(topic, 1, false, payload))
}

func (r *raw) retain(topic, payload string) {
	r.t.Helper()
	r.wait(r.client.Publish(topic, 1, true, payload))
}
