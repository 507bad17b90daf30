package setup

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/text"
	"greenpack/transport/wire"
)

var productNames = map[string]string{evcc: "evcc", victron: "Victron", openDTU: "OpenDTU"}

func (s source) String() string { return fmt.Sprintf("%s, under %s/", productNames[s.kind], s.address) }

func (v *interview) askSource(ctx context.Context) (err error) {
	f := &v.flags
	kind := strings.ToLower(f.Source)
	if kind == "" && f.Shunt != "" {
		kind = i2cChip
	} else if kind == "" && f.Output == none {
		kind = none
	}
	if kind == "" || productNames[kind] != "" {
		if kind, err = v.recognise(ctx, kind); err != nil {
			return err
		}
	}
	v.plan.discovery = kind == homeAssistant
	if f.Discovery != nil {
		v.plan.discovery = *f.Discovery
	}
	if kind != i2cChip && (f.Shunt != "" || f.Channel != "") {
		return errors.New("--shunt and --channel are for a chip: give --source i2c")
	}
	if kind == none && f.TokenFile != "" {
		return errors.New("--token-file is for Home Assistant: for another service, add token_file to the configuration afterwards")
	}
	switch kind {
	case i2cChip:
		return v.askChip(ctx)
	case evcc, victron:
	case openDTU:
		say(`Set "Zero runtime data" in OpenDTU, or it repeats its last total while an inverter is out of reach.`)
	case homeAssistant:
		return v.askHomeAssistant(ctx)
	case sunSpec:
		return v.askSunSpec(ctx)
	case anyTopic, none:
		v.plan.source = source{kind: kind, staleAfter: "6m", sensors: map[wire.Input]*sensor{}} // Tasmota speaks every five minutes
	default:
		return fmt.Errorf("--source must be i2c, evcc, victron, opendtu, home-assistant, sunspec, mqtt or none, not %s", text.Excerpt(f.Source))
	}
	return nil
}

// recognise looks for a product on the broker, or for any with the kind "". It returns the kind that is
// chosen, and puts the source in the plan if that is on the broker.
func (v *interview) recognise(ctx context.Context, kind string) (string, error) {
	f := &v.flags
	wanted := func(s source) bool {
		return kind == "" || s.kind == kind && (f.Address == "" || s.address == strings.TrimRight(f.Address, "/"))
	}
	for {
		var found []source
		if v.canLook {
			say("Listening on the broker for evcc, Victron and OpenDTU.")
			var err error
			if found, err = survey(ctx, v.inDrafts(v.plan.broker), f.Listen, wanted); err != nil {
				return "", err
			}
		}
		var options []string
		for _, s := range found {
			if say("Found %s", s); s.remark != "" {
				say("%s", s.remark)
			}
			options = append(options, s.String())
		}
		if len(found) == 1 && (kind != "" || v.ask == prompt.Never) {
			v.plan.source = found[0]
			return found[0].kind, nil
		}
		if v.ask == prompt.Never {
			return "", v.noSingleSource(kind, len(found))
		}
		if len(found) == 0 && v.canLook {
			say("None was heard.")
		}
		others := []string{i2cChip, homeAssistant, sunSpec, anyTopic}
		options = append(options, "A chip on this board's I2C bus, such as an INA226", "Home Assistant", "An inverter with SunSpec (Modbus TCP)", "Another topic on this broker")
		if v.canLook {
			options = append(options, "Listen again")
		}
		options = append(options, "Nothing: the site has no panels")
		switch i, err := v.ask.Choose(ctx, prompt.Question{Title: "What measures your panels?"}, options); {
		case err != nil:
			return "", err
		case i < len(found):
			v.plan.source = found[i]
			return found[i].kind, nil
		case i < len(found)+len(others):
			return others[i-len(found)], nil
		case i == len(options)-1:
			return none, nil
		}
	}
}

func (v *interview) noSingleSource(kind string, found int) error {
	switch {
	case !v.canLook:
		return errors.New("the broker shows no topics without a login: give --username and --password-file, or another --source")
	case found > 1:
		return errors.New("the broker has several sources: choose one with --source, and with --address among those of one kind")
	case kind != "":
		return fmt.Errorf("nothing was heard of %s within %v: check that it publishes to this broker and that the login may read its topics, or give a longer --listen", productNames[kind], v.flags.Listen)
	}
	return errors.New("no evcc, Victron or OpenDTU was heard on the broker: give --source i2c, home-assistant, sunspec or mqtt, or a longer --listen; for a site without panels, --source none")
}

// askSensors completes the source with what it does not measure, or measures otherwise than the flags say.
func (v *interview) askSensors(ctx context.Context) (err error) {
	f, p := &v.flags, &v.plan
	offGrid := f.OffGrid
	if n, err := watts.parse(f.MaxImport); err == nil && n == 0 { // as import_watts has it
		offGrid, f.MaxImport = new(true), ""
	}
	if p.source.kind == none || f.Output == none {
		if isSet(f.Output) || offGrid != nil && *offGrid || f.CanExport != nil || isSet(f.ExportPrice) {
			return errors.New("a site without panels takes none of --output, --off-grid, --can-export and --export-price")
		}
		f.Output, offGrid, p.source.forecastTopic = none, new(false), ""
	}
	p.noExport = f.CanExport != nil && !*f.CanExport
	if p.offGrid, err = v.ask.Confirm(ctx, prompt.Question{Title: "Is the site off the grid?"}, offGrid, false); err != nil {
		return err
	}
	if p.offGrid {
		if slices.ContainsFunc([]string{f.Grid, f.MaxImport, f.Price, f.Carbon, f.ExportPrice}, isSet) {
			return errors.New("a site without a grid takes none of --grid, --max-import, --price, --carbon and --export-price")
		}
		f.Grid, p.source.price.topic = none, ""
	}
	given := map[input]string{output: f.Output, grid: f.Grid, charge: f.Charge, batteryPower: f.BatteryPower}
	scales := map[input]float64{output: f.OutputScale, grid: f.GridScale, charge: f.ChargeScale, batteryPower: f.BatteryScale}
	for _, in := range inputs {
		if in == batteryPower && !p.source.has(charge) {
			if isSet(given[in]) {
				return errors.New("--battery-power needs --charge too")
			}
			given[in] = none
		}
		if err := v.askSensor(ctx, in, given[in]); err != nil {
			return err
		}
		if scales[in] != 0 && !p.source.has(in) {
			return fmt.Errorf("%s-scale has no sensor to scale: give %[1]s too", in.flag)
		} else if scales[in] != 0 {
			p.source.sensors[in.Input].scale = scales[in]
		}
	}
	return nil
}

func isSet(flag string) bool { return flag != "" && flag != none }

func (v *interview) askSensor(ctx context.Context, in input, name string) (err error) {
	s := &v.plan.source
	switch {
	case name != "":
	case s.has(in):
		return nil
	case s.kind == homeAssistant:
		name, err = v.chooseEntity(ctx, in)
	case s.kind == anyTopic || v.plan.offGrid: // without a grid, the battery decides what may run
		q := prompt.Question{
			Title: fmt.Sprintf("Which topic has %s?", in.name), Help: "For JSON, add the field after a #, as in tele/plug/SENSOR#ENERGY.Power.",
			Flag: in.flag, Optional: in != output, Check: func(typed string) error { _, err := namedTopic(typed); return err },
		}
		if q.Optional {
			q.Help += " Leave it empty for none."
		}
		name, err = v.ask.Text(ctx, q, "")
	}
	switch {
	case err != nil:
		return err
	case !isSet(name):
		delete(s.sensors, in.Input)
		return nil
	}
	var chosen *sensor
	if s.kind == homeAssistant && !strings.Contains(name, "/") {
		chosen, err = s.entitySensor(in, name)
	} else {
		chosen, err = namedTopic(name)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", in.flag, err)
	}
	for _, other := range inputs {
		if taken := s.sensors[other.Input]; other != in && taken != nil && taken.readsAs(chosen) {
			return fmt.Errorf("%s: %s is %s already, and cannot also be %s", in.flag, text.Excerpt(name), other.name, in.name)
		}
	}
	if s.has(in) { // the device's other sensors depend on it
		chosen.keepalive = s.sensors[in.Input].keepalive
	}
	s.sensors[in.Input] = chosen
	return nil
}

// namedTopic reads TOPIC or TOPIC#FIELD. No topic can hold a #.
func namedTopic(name string) (*sensor, error) {
	topic, field, hasField := strings.Cut(name, "#")
	if topic == "" || hasField && field == "" || strings.Contains(topic, "+") || text.Plain(name) != name {
		return nil, fmt.Errorf("%s is not one topic: write it without wildcards, such as solar/power", text.Excerpt(name))
	}
	s := topicSensor(topic)
	s.field = field
	return s, nil
}
