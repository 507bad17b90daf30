package setup

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/text"
	"greenpack/sensors/fetch"
	"greenpack/transport/wire"
)

// entity is one state of Home Assistant's REST API.
type entity struct {
	ID         string `json:"entity_id"`
	State      string `json:"state"`
	Attributes struct {
		Name  string `json:"friendly_name"`
		Unit  string `json:"unit_of_measurement"`
		Class string `json:"device_class"`
	} `json:"attributes"`
}

var wattsOfUnit = map[string]float64{"W": 1, "kW": 1e3, "MW": 1e6, "mW": 1e-3}

// likelyWords bring the sensors that probably measure an input to the top of a long list.
var likelyWords = map[input][]string{
	output:       {"solar", "pv", "inverter", "production"},
	grid:         {"grid", "meter", "net"},
	charge:       {"soc", "state_of_charge", "storage", "home", "house"},
	batteryPower: {"batter", "storage"},
}

// forecastWords are in the names of sensors that only foretell the output, such as Forecast.Solar's power_production_now.
var forecastWords = regexp.MustCompile(`forecast|estimated|predict|solcast|power_production_(now|next)`)

func (e entity) String() string {
	return strings.TrimSpace(fmt.Sprintf("%s: %s %s  %s", e.ID, e.State, e.Attributes.Unit, e.Attributes.Name))
}

func (e entity) suits(in input) bool {
	if in == charge {
		return e.Attributes.Unit == "%" && (e.Attributes.Class == "battery" || e.Attributes.Class == "")
	}
	return wattsOfUnit[e.Attributes.Unit] != 0
}

func (v *interview) askHomeAssistant(ctx context.Context) error {
	f := &v.flags
	return v.untilItWorks(ctx, func() error {
		address, err := v.ask.Text(ctx, prompt.Question{
			Title: "What is Home Assistant's address?", Help: "Such as homeassistant.local, or the address in your browser", Flag: "--address",
			Check: func(typed string) error {
				if strings.Contains(typed, "@") {
					return errors.New("the address must have no login in it, since everyone can read the configuration: the token is the login")
				}
				return fetch.CheckURL(baseURLs(typed)[0])
			},
		}, f.Address)
		if err != nil {
			return err
		}
		if err := v.askSecret(ctx, tokenFile, f.TokenFile, prompt.Question{
			Title: "Paste a long-lived access token:", Help: "Make one in Home Assistant, under your profile and then Security.", Flag: "--token-file",
		}); err != nil {
			return err
		}
		base, entities, err := findEntities(ctx, baseURLs(address), v.draft(tokenFile))
		v.plan.source = source{kind: homeAssistant, address: base, entities: entities, sensors: map[wire.Input]*sensor{}}
		return err
	}, func() { f.Address, f.TokenFile = "", "" })
}

// baseURLs completes a bare host. Home Assistant's port is 8123, or 80 where it was installed since its release 2026.8.
func baseURLs(address string) []string {
	address = strings.TrimSuffix(strings.TrimRight(address, "/"), "/api")
	switch {
	case strings.Contains(address, "://"):
		return []string{address}
	case strings.Contains(address, ":"):
		return []string{"http://" + address}
	}
	return []string{"http://" + address + ":8123", "http://" + address}
}

// findEntities goes on to the next address only while nothing listens, so that no other server gets the token.
func findEntities(ctx context.Context, bases []string, token string) (base string, entities []entity, err error) {
	var refusals error
	for _, base = range bases {
		if entities, err = listEntities(ctx, base, token); !errors.Is(err, syscall.ECONNREFUSED) {
			return base, entities, err
		}
		refusals = errors.Join(refusals, err)
	}
	return base, nil, refusals
}

func listEntities(ctx context.Context, base, token string) (entities []entity, err error) {
	body, err := fetch.Get(ctx, fetch.Opts{URL: base + "/api/states", TokenFile: token, MaxBytes: 64 << 20})
	if err != nil {
		return nil, fmt.Errorf("asking Home Assistant for its sensors: %w", err)
	}
	var states []json.RawMessage
	if json.Unmarshal(body, &states) != nil {
		return nil, errors.New("the answer is not Home Assistant's list of states: give its address without a path")
	}
	for _, state := range states {
		var e entity
		if json.Unmarshal(state, &e) == nil { // any integration can give an attribute any type
			entities = append(entities, e)
		}
	}
	if !slices.ContainsFunc(entities, func(e entity) bool { return e.suits(output) }) {
		return nil, errors.New("this Home Assistant has no sensor in W or kW")
	}
	return entities, nil
}

// chooseEntity returns an entity's id, or none.
func (v *interview) chooseEntity(ctx context.Context, in input) (string, error) {
	rank := func(e entity) int {
		switch {
		case forecastWords.MatchString(strings.ToLower(e.ID + " " + e.Attributes.Name)):
			return 2
		case slices.ContainsFunc(likelyWords[in], func(word string) bool { return strings.Contains(e.ID, word) }):
			return 0
		}
		return 1
	}
	entities := slices.DeleteFunc(slices.Clone(v.plan.source.entities), func(e entity) bool { return !e.suits(in) || v.plan.source.reads(e) })
	slices.SortFunc(entities, func(a, b entity) int { return cmp.Or(rank(a)-rank(b), strings.Compare(a.ID, b.ID)) })
	var ids, options []string
	if in != output {
		if v.ask == prompt.Never || len(entities) == 0 {
			return none, nil
		}
		ids, options = []string{none}, []string{"There is none"}
	}
	for _, e := range entities {
		ids, options = append(ids, e.ID), append(options, e.String())
	}
	if v.ask == prompt.Never {
		say("Home Assistant has these power sensors:")
		for _, option := range options {
			fmt.Println(" ", text.Plain(option))
		}
	}
	i, err := v.ask.Choose(ctx, prompt.Question{Title: fmt.Sprintf("Which sensor is %s?", in.name), Flag: in.flag}, options)
	return ids[i], err
}

func (s *source) entityURL(id string) string { return s.address + "/api/states/" + url.PathEscape(id) }

// reads reports whether an entity is one of the sensors already.
func (s *source) reads(e entity) bool {
	return slices.ContainsFunc(inputs, func(in input) bool { return s.has(in) && s.sensors[in.Input].url == s.entityURL(e.ID) })
}

func (s *source) entitySensor(in input, id string) (*sensor, error) {
	i := slices.IndexFunc(s.entities, func(e entity) bool { return e.ID == id })
	if i < 0 {
		return nil, fmt.Errorf("this Home Assistant has no entity %s", text.Excerpt(id))
	}
	unit := s.entities[i].Attributes.Unit
	if fits := unit == "" || in == charge && unit == "%" || s.entities[i].suits(in); !fits {
		return nil, fmt.Errorf("%s is in %s, which is no unit for %s", text.Excerpt(id), text.Excerpt(unit), in.name)
	}
	return &sensor{url: s.entityURL(id), field: "state", scale: cmp.Or(wattsOfUnit[unit], 1)}, nil
}
