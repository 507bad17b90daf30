package setup

import (
	"context"
	"fmt"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/text"
	"greenpack/transport"
)

// A quantity says how a number may be typed.
type quantity struct {
	unit        string // for text.ParseQuantity
	least, most float64
	whole       bool
	example     string
}

var (
	watts      = quantity{unit: "W", most: 1e9, example: "watts, such as 150"}
	someWatts  = quantity{unit: "W", least: 1, most: 1e9, example: "watts above 0, such as 1500 or 1.5kW"}
	capacity   = quantity{unit: "Wh", least: 50, most: 1e9, example: "at least 50 Wh, such as 5000 or 5kWh"}
	floorShare = quantity{unit: "%", most: 0.99, example: "a share, such as 30% or 0.3"}
	fullShare  = quantity{unit: "%", least: 0.1, most: 1, example: "a share, such as 80% or 0.8"}
	grams      = quantity{most: 1e4, example: "grams, such as 300, or gb, a topic or a URL"}
	money      = quantity{least: -1e4, most: 1e4, example: "a price, such as 0.30"}
	cpuCount   = quantity{least: 0.001, most: transport.MaxCPUs, example: "a number of CPUs, such as 16"}
	gpuCount   = quantity{most: transport.MaxGPUs, whole: true, example: "a whole number, such as 1"}
)

func (q quantity) parse(typed string) (float64, error) {
	n, ok := text.ParseQuantity(typed, q.unit)
	if inRange := n >= q.least && n <= q.most; !ok || !inRange || q.whole && n != float64(int(n)) {
		return 0, fmt.Errorf("%s cannot be used: write %s", text.Excerpt(typed), q.example)
	}
	return n, nil
}

// number asks for a quantity, unless it is given. It returns nil for an optional one that is left out.
func (v *interview) number(ctx context.Context, q prompt.Question, of quantity, given string) (*float64, error) {
	if given == none && q.Optional {
		return nil, nil
	}
	check := q.Check
	q.Check = func(typed string) error {
		if _, err := of.parse(typed); err != nil || check == nil {
			return err
		}
		return check(typed)
	}
	typed, err := v.ask.Text(ctx, q, given)
	if err != nil || typed == "" {
		return nil, err
	}
	n, err := of.parse(typed)
	return &n, err
}

// decimal writes a number without the noise of arithmetic, and without an exponent.
func decimal(n float64) string { return text.Significant(n, 10) }
