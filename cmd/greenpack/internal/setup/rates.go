package setup

import (
	"context"
	"errors"
	"regexp"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/prompt"
)

// rate is the price or the carbon of a kWh from the grid. It has a value, a topic or a URL, or is absent.
type rate struct {
	value             *float64
	topic, url, field string
	token             bool // its URL is Home Assistant's
}

func (r *rate) given() bool { return *r != rate{} }

const britishCarbon = "https://api.carbonintensity.org.uk/intensity/{now}/fw48h#data"

// seriesPlace tells a topic or a URL from a number with its unit.
var seriesPlace = regexp.MustCompile(`^[A-Za-z]\S*/`)

func parseRate(typed string, of quantity) (rate, error) {
	if of == grams && strings.EqualFold(typed, "gb") {
		typed = britishCarbon
	}
	switch {
	case typed == "" || typed == none:
		return rate{}, nil
	case strings.Contains(typed, "://"):
		url, field, _ := strings.Cut(typed, "#")
		return rate{url: url, field: field}, nil
	case seriesPlace.MatchString(typed):
		s, err := namedTopic(typed)
		if err != nil {
			return rate{}, err
		}
		return rate{topic: s.topics[0], field: s.field}, nil
	}
	value, err := of.parse(typed)
	return rate{value: &value}, err
}

func (v *interview) askRate(ctx context.Context, q prompt.Question, of quantity, given string) (rate, error) {
	q.Check = func(typed string) error { _, err := parseRate(typed, of); return err }
	typed, err := v.ask.Text(ctx, q, given)
	if err != nil {
		return rate{}, err
	}
	r, err := parseRate(typed, of)
	if s := &v.plan.source; s.kind == homeAssistant {
		r.token = strings.HasPrefix(r.url, strings.TrimSuffix(s.address, "/")+"/")
	}
	return r, err
}

func (v *interview) askRates(ctx context.Context) (err error) {
	s := &v.plan.source
	if v.plan.offGrid {
		return nil
	}
	if err := v.askPrice(ctx); err != nil {
		return err
	}
	if !s.has(output) || v.flags.Carbon != "" {
		if s.carbon, err = v.askRate(ctx, prompt.Question{
			Title: "Where does the grid's carbon intensity come from?", Help: "Write gb for Great Britain, a topic, a URL, or the grams of CO2 in a kWh.",
			Flag: "--carbon", Optional: s.price.given() || s.has(output) || v.ask == prompt.Never,
		}, grams, v.flags.Carbon); err != nil {
			return err
		}
	}
	switch {
	case s.has(output):
	case !s.price.given() && !s.carbon.given():
		return errors.New("a site without panels needs something to plan by: give --price or --carbon")
	case s.price.value != nil && s.carbon.given() && s.carbon.value == nil:
		say("Plans follow the price, which never changes. For them to follow carbon too, give [feed.carbon] a cost, as docs/configuration.md shows.")
	case s.price.value != nil || !s.price.given() && s.carbon.value != nil:
		say("A job gains by waiting only where the price or the carbon changes. docs/recipes.md has tariffs and services for both.")
	}
	if s.price.url != "" || s.carbon.url != "" {
		say(`No URL has been tried. docs/recipes.md says which need a scale or a token, and "greenpackd sense" shows what each gives.`)
	}
	return nil
}

func (v *interview) askPrice(ctx context.Context) (err error) {
	f, p := &v.flags, &v.plan
	if f.Price == "" && p.source.price.given() {
		say("The price comes from evcc's tariff.")
	} else if p.source.price, err = v.askRate(ctx, prompt.Question{
		Title: "What does a kWh from the grid cost?", Help: "Such as 0.30, or a topic or a URL that has prices. Leave it empty for none.", Flag: "--price", Optional: true,
	}, money, f.Price); err != nil {
		return err
	}
	if !p.source.price.given() {
		if isSet(f.ExportPrice) {
			return errors.New("--export-price needs --price too")
		}
		return nil
	}
	if p.source.has(output) && !p.noExport {
		if p.exportPrice, err = v.number(ctx, prompt.Question{
			Title: "What does an exported kWh earn?", Help: "Leave it empty for nothing.", Flag: "--export-price", Optional: true,
		}, money, f.ExportPrice); err != nil {
			return err
		}
	} else if isSet(f.ExportPrice) {
		return errors.New("--export-price is for a site that can export")
	}
	p.currency, err = v.ask.Text(ctx, prompt.Question{Title: "In which currency?", Help: "Such as EUR. It is only shown.", Flag: "--currency", Optional: true}, f.Currency)
	return err
}
