package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/internal/pause"
	"greenpack/transport"
)

// idle is the state of a task that has no job in the history.
const idle Status = "idle"

// topics is the tasks' side of the broker: their states, the ends of their jobs, their buttons, and how Home Assistant
// finds those. Only names and statuses cross it.
type topics struct {
	*service
	client    *transport.Client
	agentName string
	root      string
	presses   chan string   // as <name>/<button>
	connected chan struct{} // the broker may have lost what was retained
	published map[string]Status
}

// serveTopics connects once the task file asks for that. Until then it only forgets the tasks that have been removed.
func (s *service) serveTopics(ctx context.Context) {
	for !s.wantsTopics() {
		select {
		case <-s.changed:
		case <-ctx.Done():
			return
		}
	}
	t := &topics{service: s, presses: make(chan string, 64), connected: make(chan struct{}, 1), published: map[string]Status{}}
	if !t.connect(ctx) {
		return
	}
	defer t.client.Close()
	var listening sync.WaitGroup
	defer listening.Wait()
	listening.Go(func() { t.listen(ctx) })
	for retry := (<-chan time.Time)(nil); ; {
		select {
		case press := <-t.presses:
			t.press(ctx, press)
		case <-t.connected:
			t.published = map[string]Status{}
		case <-s.changed:
		case <-retry:
		case <-ctx.Done():
			return
		}
		if retry = nil; t.publish(ctx) != nil {
			retry = time.After(5 * time.Second)
		}
	}
}

func (s *service) wantsTopics() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range s.followed {
		if !s.file.MQTT && s.file.task(name) == nil {
			s.setFollowed(name, time.Time{})
		}
	}
	return s.file.MQTT
}

func (t *topics) connect(ctx context.Context) bool {
	t.mu.Lock()
	agent := t.agent("")
	t.mu.Unlock()
	if t.agentName = agent.First(ctx); t.agentName == "" {
		return false
	}
	for {
		var err error
		if t.client, err = t.Connect(ctx); err == nil {
			t.root = t.Prefix + "/" + t.agentName + "/tasks/"
			return true
		}
		if !pause.For(ctx, time.Second) {
			return false
		}
	}
}

func (t *topics) listen(ctx context.Context) {
	wasRetained := map[string]bool{}
	filters := []string{t.root + "+/run", t.root + "+/start", t.root + "+/cancel"}
	err := t.client.Listen(ctx, filters, func() { pause.Wake(t.connected) }, func(topic string, payload []byte, retained bool) {
		press, ours := strings.CutPrefix(topic, t.root)
		clears := len(payload) == 0 && wasRetained[topic]
		switch {
		case retained:
			wasRetained[topic] = true
		case clears:
			delete(wasRetained, topic)
		case ours:
			select {
			case t.presses <- press:
			default:
			}
		}
	})
	if err != nil {
		t.Log.Error("the tasks' buttons do not work: see the broker's ACL", "error", err)
	}
}

const brokerWait = 10 * time.Second

func (t *topics) press(ctx context.Context, press string) {
	name, button, _ := strings.Cut(press, "/")
	var err error
	var agent string
	t.mu.Lock()
	switch r := t.latest(name); {
	case !t.file.MQTT || t.file.task(name) == nil: // it may be another user's
	case button == "run":
		_, err = t.askFor(name, time.Now())
	case button == "cancel":
		_, err = t.cancel([]string{name}, "")
	case r != nil && r.Status.Live():
		agent = cmp.Or(r.Agent, t.active[name].agents.Only())
	}
	t.mu.Unlock()
	if agent != "" {
		ctx, cancel := context.WithTimeout(ctx, brokerWait)
		defer cancel()
		err = t.client.Send(ctx, agent, transport.Request{Op: transport.Start, ID: name})
	}
	if err != nil {
		t.Log.Warn("a button did nothing", "task", name, "button", button, "error", err)
	}
}

// states returns that of each task. One that is to be taken off the broker has the empty status.
func (t *topics) states() (states map[string]Status, endings []Entry) {
	t.mu.Lock()
	defer t.mu.Unlock()
	states = map[string]Status{}
	for name := range t.followed {
		states[name] = ""
	}
	for _, task := range t.file.Tasks {
		if t.file.MQTT {
			states[task.name] = idle
		}
	}
	for _, r := range t.records {
		if states[r.Task] != "" {
			states[r.Task] = r.Status
		}
	}
	return states, slices.Clone(t.endings)
}

func (t *topics) publish(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, brokerWait)
	defer cancel()
	states, endings := t.states()
	for _, name := range slices.Sorted(maps.Keys(states)) {
		if err := t.publishState(ctx, name, states[name]); err != nil {
			return err
		}
	}
	for _, e := range endings {
		event, _ := json.Marshal(ending{Type: e.Status, ExitCode: e.ExitCode, Late: e.Late, Bin: e.Bin}) // its fields cannot fail
		if err := t.client.Publish(ctx, t.root+e.Task+"/ended", event); err != nil {
			return err
		}
		t.mu.Lock()
		t.endings = slices.DeleteFunc(t.endings, func(other Entry) bool { return other == e })
		t.mu.Unlock()
	}
	return nil
}

func (t *topics) publishState(ctx context.Context, name string, state Status) (err error) {
	before, known := t.published[name]
	if known && before == state {
		return nil
	}
	topic, device := t.device(name)
	if state == "" {
		device = nil
	}
	if before == "" || state == "" {
		err = t.client.Retain(ctx, topic, device)
	}
	if err = errors.Join(err, t.client.Retain(ctx, t.root+name+"/state", []byte(state))); err != nil {
		return err
	}
	t.published[name] = state
	t.mu.Lock()
	defer t.mu.Unlock()
	if state == "" && t.file.task(name) == nil {
		t.setFollowed(name, time.Time{})
	}
	return nil
}

type ending struct {
	Type     Status `json:"event_type"`
	ExitCode *int   `json:"exit_code"`
	Late     bool   `json:"late"`
	Bin      string `json:"bin"`
}

var notInID = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// device returns a task's message for Home Assistant's discovery.
func (t *topics) device(name string) (topic string, payload []byte) {
	type named struct {
		Identifiers []string `json:"identifiers,omitempty"`
		Name        string   `json:"name"`
	}
	type component struct {
		Platform     string   `json:"platform"`
		UniqueID     string   `json:"unique_id"`
		Name         string   `json:"name"`
		CommandTopic string   `json:"command_topic,omitempty"`
		StateTopic   string   `json:"state_topic,omitempty"`
		DeviceClass  string   `json:"device_class,omitempty"`
		Options      []Status `json:"options,omitempty"`
		EventTypes   []Status `json:"event_types,omitempty"`
	}
	id, own := notInID.ReplaceAllString(t.root+name, "_"), t.root+name+"/"
	ends := []Status{Succeeded, Failed, Interrupted, Missed, Cancelled}
	components := map[string]component{
		"state": {Platform: "sensor", UniqueID: id + "_state", Name: "Status", StateTopic: own + "state", DeviceClass: "enum", Options: append([]Status{idle, Waiting, Running, Paused}, ends...)},
		"ended": {Platform: "event", UniqueID: id + "_ended", Name: "Ended", StateTopic: own + "ended", EventTypes: ends},
	}
	for button, label := range map[string]string{"run": "Run", "start": "Start now", "cancel": "Cancel"} {
		components[button] = component{Platform: "button", UniqueID: id + "_" + button, Name: label, CommandTopic: own + button}
	}
	payload, _ = json.Marshal(struct { // its fields cannot fail
		Device       named                `json:"device"`
		Origin       named                `json:"origin"`
		Availability string               `json:"availability_topic"`
		QoS          int                  `json:"qos"`
		Components   map[string]component `json:"components"`
	}{named{[]string{id}, name}, named{Name: "greenpack"}, transport.TopicsOf(t.Prefix, t.agentName).Status, 1, components})
	return t.discoveryPrefix() + "/device/" + id + "/config", payload
}

func (t *topics) discoveryPrefix() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return cmp.Or(t.file.DiscoveryPrefix, "homeassistant")
}
