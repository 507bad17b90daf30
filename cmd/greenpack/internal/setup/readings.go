package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"greenpack/agent"
	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/sensors"
	"greenpack/transport/wire"
)

// reading is a sensor's value after its scale, or why there is none.
type reading struct {
	value float64
	raw   sensors.Reading
	err   error
}

// noiseWatts is what an inverter may draw at night, and two meters may differ by.
const noiseWatts = 100

// showReadings shows what the agent would read, until the user agrees with it.
func (v *interview) showReadings(ctx context.Context) error {
	s := &v.plan.source
	for len(s.sensors) > 0 {
		now, err := v.read(ctx)
		if err != nil {
			return err
		}
		fmt.Println("\nThe readings now:")
		for _, in := range inputs {
			if s.has(in) {
				fmt.Printf("  %-22s %s\n", in.name, text.Plain(now[in.Input].inWords(in)))
			}
		}
		fmt.Println()
		doubt := s.doubt(now)
		if v.ask == prompt.Never && doubt != nil && !v.flags.Unchecked {
			return fmt.Errorf("%s: give %s, or --unchecked to go on as it is", doubt.cause, doubt.flags)
		}
		if doubt != nil {
			say("Take care: %s.", doubt.cause)
		}
		if v.ask == prompt.Never {
			s.dropUnreadSeries(now)
			return nil
		}
		if done, err := v.correct(ctx, doubt != nil); done || err != nil {
			s.dropUnreadSeries(now)
			return err
		}
	}
	return nil
}

// correct offers the ways in which a reading is usually wrong. It reports whether all are right. The first option
// is the default, so that is not to go on while they are in doubt.
func (v *interview) correct(ctx context.Context, inDoubt bool) (right bool, err error) {
	s := &v.plan.source
	const goOn = "Yes, go on"
	options := []string{goOn, "Read them again"}
	if inDoubt {
		slices.Reverse(options)
	}
	var present []input
	for _, in := range inputs {
		if s.has(in) {
			present, options = append(present, in), append(options, "No, "+in.name+" is wrong")
		}
	}
	i, err := v.ask.Choose(ctx, prompt.Question{Title: "Do they agree with your inverter's or meter's own display?"}, options)
	if err != nil || i < 2 {
		return options[i] == goOn, err
	}
	in := present[i-2]
	factors := []float64{-1, 1000, 0.001}
	options = []string{"Its sign is the wrong way round", "It is 1,000 times too small", "It is 1,000 times too large"}
	if in == charge {
		factors, options = []float64{100, 0.01}, []string{"It is 100 times too small", "It is 100 times too large"}
	}
	isChip := s.sensors[in.Input].chip != nil
	switch {
	case isChip:
		options = append(options, "It is the wrong chip or shunt")
	case s.kind == homeAssistant || s.kind == anyTopic:
		options = append(options, "It is the wrong sensor")
	case in != output:
		options = append(options, "Leave it out")
	}
	if i, err = v.ask.Choose(ctx, prompt.Question{Title: "What is wrong with it?"}, options); err != nil {
		return false, err
	}
	if i < len(factors) {
		s.sensors[in.Input].scale *= factors[i]
		return false, nil
	}
	if isChip {
		v.forgetChip()
		return false, v.askChip(ctx)
	}
	delete(s.sensors, in.Input)
	err = v.askSensor(ctx, in, "")
	if !s.has(charge) {
		delete(s.sensors, wire.BatteryPower)
	}
	return false, err
}

func (r reading) inWords(in input) string {
	if r.err != nil {
		return "no reading: " + r.err.Error()
	}
	words := fmt.Sprintf("%.0f W", r.value)
	if math.Abs(r.value) < 10 { // where it might be in kW
		words = decimal(math.Round(r.value*100)/100) + " W"
	}
	directions := map[input][2]string{grid: {"from the grid", "to the grid"}, batteryPower: {"discharging", "charging"}}[in]
	switch {
	case in == charge:
		words = decimal(math.Round(r.value*100)/100) + "%"
	case in != output && r.value > 0:
		words += ", " + directions[0]
	case in != output && r.value < 0:
		words = strings.TrimPrefix(words, "-") + ", " + directions[1]
	}
	if r.raw.Electrical {
		words += fmt.Sprintf(" (%.2f V, %.2f A)", r.raw.Volts, r.raw.Amps)
	} else if r.raw.Warning != "" {
		words += " (" + r.raw.Warning + ")"
	}
	return words
}

// wrongReading is what cannot be right about some readings, and the flags that mend it.
type wrongReading struct{ cause, flags string }

// doubt returns nil for readings that can be right.
func (s *source) doubt(now map[wire.Input]reading) *wrongReading {
	for _, in := range inputs {
		if now[in.Input].err != nil && s.sensors[in.Input].chip != nil {
			return &wrongReading{"the chip cannot be read", "another --address or --shunt"}
		} else if now[in.Input].err != nil {
			return &wrongReading{in.name + " cannot be read", "another " + in.flag + " or a longer --listen"}
		}
	}
	made := now[wire.Output].value
	switch percent := now[wire.BatteryCharge].value; {
	case s.has(output) && s.sensors[wire.Output].chip != nil && chipFault(now[wire.Output].raw) != "":
		return &wrongReading{"the chip's reading cannot be right, since " + chipFault(now[wire.Output].raw), "another --address or --shunt"}
	case made < -noiseWatts:
		return &wrongReading{"the panels' output is negative", "--output-scale with the other sign"}
	case percent < 0 || percent > 100:
		return &wrongReading{"the charge is no percentage", "--charge-scale"}
	case s.has(charge) && !s.has(batteryPower):
		return nil // the battery could be behind any export
	case -now[wire.Grid].value > 1.1*(made+math.Abs(now[wire.BatteryPower].value))+noiseWatts:
		return &wrongReading{"the site exports more than it makes, so the meter's sign or the output's unit is probably wrong", "--grid-scale or --output-scale"}
	}
	return nil
}

func (s *source) dropUnreadSeries(now map[wire.Input]reading) {
	if err := now[wire.Price].err; err != nil {
		say("evcc's tariff is left out: %v", err)
		s.price.topic = ""
	}
	if err := now[wire.Forecast].err; err != nil {
		say("evcc's forecast is left out: %v", err)
		s.forecastTopic = ""
	}
}

// loadDraft reads a configuration as the agent would.
func (v *interview) loadDraft(content []byte) (configs.Config, error) {
	path := v.draft("greenpack.toml")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		return configs.Config{}, err
	}
	cfg, err := configs.Load(path)
	if err != nil {
		return cfg, fmt.Errorf("the answers make no valid configuration, and nothing was written:\n%s", strings.ReplaceAll(err.Error(), v.drafts+"/", ""))
	}
	return cfg, nil
}

// read takes one reading of each input.
func (v *interview) read(ctx context.Context) (map[wire.Input]reading, error) {
	draft := v.plan // with stand-ins for what has not been asked yet
	draft.servers, draft.batteryWh = []kind{{names: []string{"server"}, cpus: 1, fullWatts: 1}}, new(1.0)
	if !draft.source.has(output) {
		draft.source.carbon.value = new(0.0)
	}
	cfg, err := v.loadDraft(draft.render())
	if err != nil {
		return nil, err
	}
	if topics, _ := draft.source.topics(); len(topics) > 0 && !v.canLook {
		return nil, errors.New("the broker shows no readings without a login: give --username and --password-file")
	}
	opened, closeAll, err := agent.OpenInputs(ctx, cfg, agent.Options{OpenI2C: v.board.openChip})
	if err != nil {
		return nil, err
	}
	defer closeAll()
	results := make([]reading, len(opened))
	var all sync.WaitGroup
	for i, in := range opened {
		all.Go(func() { results[i] = readInput(ctx, &cfg, in, v.flags.Listen) })
	}
	all.Wait()
	now := map[wire.Input]reading{}
	for i, in := range opened {
		now[in.Input] = results[i]
	}
	return now, ctx.Err()
}

func readInput(ctx context.Context, cfg *configs.Config, in agent.Input, patience time.Duration) reading {
	if in.Source == nil && in.Next == nil { // a table
		return reading{}
	}
	if in.Source == nil {
		ctx, cancel := context.WithTimeout(ctx, patience)
		defer cancel()
		_, err := in.Next(ctx)
		return reading{err: err}
	}
	feed := &cfg.Feeds[in.Feed]
	if feed.SensorOf(in.Input).Type != configs.MQTTSensor { // there is no publisher to wait for
		patience = time.Second // an inverter may take a moment to notice that its last client has left
	}
	for end := time.Now().Add(patience); ; {
		raw, err := in.Source.Sense(ctx)
		if err == nil || time.Now().After(end) || !pause.For(ctx, 250*time.Millisecond) {
			value, rangeErr := cfg.PollOpts(feed, in.Input).Watts(raw)
			if err = cmp.Or(err, rangeErr); err != nil {
				return reading{err: err}
			}
			return reading{value: value, raw: raw}
		}
	}
}
