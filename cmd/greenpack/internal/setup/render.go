package setup

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"greenpack/configs"
	"greenpack/transport"
)

// document is a TOML file with comments, which no encoder would keep in line.
type document struct{ bytes.Buffer }

func (d *document) line(content, comment string) {
	if comment == "" {
		fmt.Fprintln(d, content)
	} else {
		fmt.Fprintf(d, "%-35s # %s\n", content, comment)
	}
}

func (d *document) table(header, comment string) {
	d.line("", "")
	d.line(header, comment)
}

func (d *document) text(key, value, comment string) {
	if value != "" {
		d.line(key+" = "+quote(value), comment)
	}
}

func (d *document) number(key string, value *float64, comment string) {
	if value != nil {
		d.line(key+" = "+decimal(*value), comment)
	}
}

func (d *document) list(key string, values []string, comment string) {
	const width = 90
	if len(values) == 0 {
		return
	}
	var rows []string
	for _, value := range values {
		if last := len(rows) - 1; last >= 0 && len(rows[last])+len(value) < width {
			rows[last] += ", " + quote(value)
		} else {
			rows = append(rows, quote(value))
		}
	}
	if len(rows) == 1 {
		d.line(key+" = ["+rows[0]+"]", comment)
		return
	}
	d.line(key+" = [", comment)
	d.line("  "+strings.Join(rows, ",\n  ")+",\n]", "")
}

func quote(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case !unicode.IsPrint(r):
			fmt.Fprintf(&b, `\U%08X`, r)
		default:
			b.WriteRune(r)
		}
	}
	return `"` + b.String() + `"`
}

func (d *document) broker(o transport.Options) {
	d.text("url", o.URL, "")
	if o.Prefix != transport.DefaultPrefix {
		d.text("prefix", o.Prefix, "")
	}
	d.text("username", o.Username, "")
	d.text("password_file", o.PasswordFile, "beside this file")
	d.text("ca_file", o.CAFile, "")
	d.text("cert_file", o.CertFile, "")
	d.text("key_file", o.KeyFile, "")
}

func renderClient(o transport.Options) []byte {
	var d document
	d.line("# How greenpack's commands reach the broker, unless a flag or the environment says otherwise.", "")
	d.broker(o)
	return d.Bytes()
}

func (p *plan) render() []byte {
	var d document
	d.line("# Written by \"greenpack init\". After a change, run \"greenpackd check\" and restart the agent.\n", "")
	d.text("name", p.name, "the agent's name in its topics")
	d.text("state_dir", p.stateDir, "")
	d.table("[mqtt]", "")
	d.broker(p.broker)
	if p.discovery {
		d.line("home_assistant = true", "appear there, if it uses this broker")
	}
	if p.source.kind == i2cChip {
		d.line("json = true", "every decision is on decisions/json too")
	}
	var bins []string
	for _, k := range p.servers {
		d.server(k)
		bins = append(bins, k.names...)
	}
	d.table("[[feed]]", "")
	if p.source.has(output) {
		d.text("name", "solar", "")
	} else {
		d.text("name", "grid", "")
	}
	d.list("bins", bins, "")
	d.text("sharing", string(p.sharing), map[configs.Sharing]string{
		configs.Pooled: "the servers share one supply", configs.Equal: "each server has its own equal part of the output",
	}[p.sharing])
	if p.noExport {
		d.line("can_export = false", "the inverter holds its output to what the site takes")
	}
	d.number("reserve_watts", p.otherWatts, "what other loads take first")
	d.text("stale_after", p.source.staleAfter, "an older reading does not count")
	d.site(p)
	d.prices(p)
	if p.page != "" {
		d.table("[metrics]", "")
		d.text("listen", p.page, `":9464" for every interface`)
		d.line("page = true", "")
	}
	return d.Bytes()
}

func (d *document) server(k kind) {
	d.table("[[server]]", "")
	d.list("bins", k.names, "")
	d.number("cpus", &k.cpus, "")
	d.text("memory", k.memory, "")
	d.number("idle_watts", &k.idleWatts, "")
	d.number("watts", new(k.fullWatts-k.idleWatts), "above idle, with every CPU busy")
	if k.gpus > 0 {
		d.number("gpus", &k.gpus, "")
		d.number("gpu_watts", &k.gpuWatts, "for each GPU in use")
	}
	d.list("labels", k.labels, "")
	switch {
	case k.staysOn:
		d.line("always_on = true", "never switched off")
	case k.sshConfig != "":
		d.table("[server.switch]", "busy keeps a server on while someone is logged in, or its load is high")
		d.wake(k.macs)
		d.list("busy", []string{"ssh", "-F", k.sshConfig, "{bin}", isBusy}, "")
		d.list("off", []string{"sh", "-c", suspend, k.sshConfig, "{bin}"}, "")
	case len(k.macs) > 0:
		d.table("[server.switch]", "it has no off: they go to sleep by themselves")
		d.wake(k.macs)
	default:
		d.line("# For the agent to switch these on and off, add a [server.switch]: see docs/switching.md.", "")
	}
}

// wake writes the keys of a switch that uses Wake-on-LAN.
func (d *document) wake(macs []string) {
	d.text("type", "command", "")
	d.list("on", []string{wakeProgram, "{target}"}, "")
	d.list("targets", macs, "")
}

func (d *document) site(p *plan) {
	for _, in := range inputs {
		if !p.source.has(in) {
			continue
		}
		if in == charge {
			d.table("[feed.battery]", "")
			d.number("capacity_wh", p.batteryWh, "")
			d.number("floor", p.floor, "no job starts that would take the charge below this")
			d.number("full", p.full, "where it stops charging")
		}
		d.table("["+in.table+"]", in.comment)
		d.sensor(p.source.sensors[in.Input])
	}
	if p.offGrid || p.maxDraw != nil || p.maxImport != nil || p.maxSite != nil {
		d.table("[feed.limit]", "")
		d.number("draw_watts", p.maxDraw, "for the servers together")
		d.number("site_watts", p.maxSite, "for the servers and the building together")
		d.number("import_watts", p.maxImport, "at the grid meter")
	}
	if p.offGrid {
		d.line("import_watts = 0", "there is no grid")
	}
}

func (d *document) sensor(s *sensor) {
	switch {
	case s.chip != nil:
		d.chip(s.chip)
	case s.url != "":
		d.text("type", "http", "")
		d.text("url", s.url, "")
		d.text("token_file", tokenFile, "beside this file")
	case s.host != "":
		d.text("type", "sunspec", "")
		d.text("host", s.host, "")
		d.number("port", new(float64(s.port)), "")
		if s.unit != 0 {
			d.number("unit", new(float64(s.unit)), "")
		}
	case s.optional:
		d.text("type", "mqtt", "")
		d.list("optional", s.topics, "added up; one that is silent counts as 0")
	case len(s.topics) > 1:
		d.text("type", "mqtt", "")
		d.list("topics", s.topics, "added up")
	default:
		d.text("type", "mqtt", "")
		d.text("topic", s.topics[0], "")
	}
	d.text("field", s.field, "")
	d.text("keepalive_topic", s.keepalive, "the GX device falls silent without it")
	if s.scale != 1 {
		d.number("scale", &s.scale, "multiplies each reading")
	}
}

func (d *document) chip(c *chip) {
	d.text("type", c.Sensor, "")
	if c.sensorType() == configs.Hwmon {
		d.text("device", c.KernelName(), "a kernel driver owns the chip")
	} else {
		d.text("bus", strconv.Itoa(c.Bus), "")
		d.line(fmt.Sprintf("address = %#x", c.Address), "")
	}
	d.number("channel", c.channel, "")
	d.number("shunt_ohms", c.shuntOhms, "")
	if c.Clone {
		d.line("skip_id_check = true", "the chip seems to be a clone")
	}
}

func (d *document) rate(r *rate) {
	d.number("value", r.value, "")
	d.text("topic", r.topic, "")
	d.text("url", r.url, "")
	if r.token {
		d.text("token_file", tokenFile, "beside this file")
	}
	d.text("field", r.field, "")
}

func (d *document) prices(p *plan) {
	if p.source.price.given() {
		d.table("[feed.price]", "of a kWh from the grid")
		d.rate(&p.source.price)
		d.number("export", p.exportPrice, "what a kWh earns if it is exported instead")
		d.text("unit", p.currency, "")
	}
	if p.source.carbon.given() {
		d.table("[feed.carbon]", "the grams of CO2 in a kWh from the grid")
		d.rate(&p.source.carbon)
	}
	if topic := p.source.forecastTopic; topic != "" {
		d.table("[feed.forecast]", "")
		d.text("topic", topic, "")
		d.text("or_topic", topic+olderForecast, "up to evcc 0.313")
		d.text("time_marks", "instant", "")
	}
}
