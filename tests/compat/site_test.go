package compat

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/broker"
	"greenpack/internal/testenv"
)

// root is spelled out, as are the topics under it, since they are held to the release too.
const root = "greenpack/rack/"

// A scenario is one agent of a release: a folder of inputs/agents, and the samples that come of it.
type scenario struct {
	release
	folder string
}

// mistaken matches what a release did by mistake: "run" asked after a new id first, so "watch" showed a rejection.
var mistaken = regexp.MustCompile(`^\(id=task\)\(status=rejected\)\(reason=unknown_job\)`)

// replaced matches the two requests with which "cancel" did without a withdrawal. It still sends them to an older agent.
var replaced = regexp.MustCompile(`^\(op=(renew|release)\)\(id=unwanted\)`)

func (r release) scenario(t *testing.T, name string) scenario {
	s := scenario{release: r, folder: filepath.Join(r.inputs, "agents", name)}
	s.samples = filepath.Join(r.samples, name)
	s.chance = append(patterns(t, s.file("chance.txt")), mistaken, replaced)
	return s
}

func (s scenario) file(name string) string { return filepath.Join(s.folder, name) }

// site is a running agent with a broker of its own, and a plain MQTT client that listens in.
type site struct {
	scenario
	url, metricsAddress, failNow string
	client                       mqtt.Client

	jobs, decisions, decisionsJSON, states testenv.Log
}

// startSite runs an agent whose switches hang until the file failNow exists, and then fail. Bins whose switch
// has failed are avoided, so an earlier failure would change the placements.
func startSite(t *testing.T, from scenario, bin string) *site {
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	t.Cleanup(b.Stop)
	s := &site{scenario: from, url: b.URL(), metricsAddress: fmt.Sprint("127.0.0.1:", testenv.FreePort(t))}
	s.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker(s.url).SetProtocolVersion(4))
	await(t, s.client.Connect())
	t.Cleanup(func() { s.client.Disconnect(0) })
	s.listen(t, "jobs", &s.jobs, "")
	s.listen(t, "decisions", &s.decisions, "")
	s.listen(t, "decisions/json", &s.decisionsJSON, "\n")
	s.listen(t, "state", &s.states, "\n")

	s.failNow = filepath.Join(t.TempDir(), "fail")
	hang := fmt.Sprintf(`["sh", "-c", 'until [ -e "$0" ]; do sleep 0.1; done; false', %q], timeout = "10m"`, s.failNow)
	config := strings.NewReplacer("$URL", s.url, "$LISTEN", s.metricsAddress, `["false"]`, hang).Replace(testenv.ReadFile(t, s.file("agent.toml")))
	agent := testenv.Start(t, command(t, filepath.Join(bin, "greenpackd"), "--config", testenv.Write(t, "site.toml", config)))
	agent.Await(t, "msg=online")
	return s
}

func await(t *testing.T, token mqtt.Token) {
	t.Helper()
	if !token.WaitTimeout(testenv.Patience) {
		t.Fatal("the broker did not answer")
	}
	testenv.Must(t, token.Error())
}

// listen logs a topic's messages, but not those that the agent sends to itself.
func (s *site) listen(t *testing.T, topic string, log *testenv.Log, separator string) {
	await(t, s.client.Subscribe(root+topic, 1, func(_ mqtt.Client, m mqtt.Message) {
		if !bytes.HasPrefix(m.Payload(), []byte(`{"greenpack":`)) {
			fmt.Fprint(log, string(m.Payload())+separator)
		}
	}))
}

func (s *site) publish(t *testing.T, topic string, payload []byte) {
	await(t, s.client.Publish(topic, 1, false, payload))
}

// awaitState returns the first state that matches every pattern.
func (s *site) awaitState(t *testing.T, wanted []*regexp.Regexp) []byte {
	for n := 1; ; n++ {
		s.states.AwaitCount(t, "\n", n)
		state, complete := lines(t, []byte(s.states.String()))[n-1], true
		for _, pattern := range wanted {
			complete = complete && pattern.MatchString(state)
		}
		if complete {
			return []byte(state + "\n")
		}
		if n == 20 {
			t.Fatalf("no state matches all of %q; the last was %s", wanted, state)
		}
	}
}

func (s *site) metrics(t *testing.T) []byte {
	response, err := (&http.Client{Timeout: testenv.Patience}).Get("http://" + s.metricsAddress + "/metrics")
	testenv.Must(t, err)
	defer func() { _ = response.Body.Close() }()
	page, err := io.ReadAll(response.Body)
	testenv.Must(t, err)
	return page
}
