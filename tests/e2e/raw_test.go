package e2e

import (
	"fmt"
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
