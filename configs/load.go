package configs

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"strconv"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/internal/text"
	"greenpack/internal/tomltree"
	"greenpack/transport"
)

const maxFileBytes = 8 << 20

// Load reads and checks a configuration file. Its error has a line for each mistake.
func Load(path string) (Config, error) {
	source, err := text.ReadFile(path, maxFileBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return Config{}, fmt.Errorf("reading the configuration: %w; name one with --config", err)
	}
	if err != nil {
		return Config{}, fmt.Errorf("reading the configuration: %w", err)
	}
	return parse(path, source)
}

func parse(path string, source text.Text) (Config, error) {
	r := &tomltree.Report{File: path}
	root := &table{Report: r, node: tomltree.Parse(source, r)}
	c := Default()
	if r.Len() == 0 {
		c.read(root)
		root.done()
	}
	if err := r.Err(); err != nil {
		return Config{}, err
	}
	return c, nil
}

func (c *Config) read(t *table) {
	t.require("name", `"rack1"`)
	t.text("name", &c.Name, transport.CheckName)
	t.path("state_dir", &c.StateDir)
	t.whole("max_jobs", &c.MaxJobs, 1, maxJobs)
	t.duration("remember", &c.Remember, time.Second)
	t.sub("mqtt", c.MQTT.read)
	t.sub("policy", func(t *table) {
		t.parse("name", c.Policy.Name.UnmarshalText)
		t.number("beta", &c.Policy.Beta, span{0, maxBeta, "a number from 0 to 1e6"})
		t.parse("tau", c.Policy.Tau.UnmarshalText)
	})
	var bins *table
	t.sub("bins", func(t *table) {
		c.Bins.read(t)
		bins = t
	})
	pins := map[string]bool{}
	servers := c.readServers(t, pins)
	c.readFeeds(t, pins)
	if bins != nil {
		c.checkServers(servers, bins)
	}
	t.sub("metrics", func(t *table) {
		t.text("listen", &c.Metrics.Listen, checkListen)
		t.flag("page", &c.Metrics.Page)
		if c.Metrics.Page {
			t.require("listen", `"127.0.0.1:9464"`)
		}
	})
}

func checkListen(address string) error {
	_, port, err := net.SplitHostPort(address)
	if _, bad := strconv.ParseUint(port, 10, 16); address != "" && (err != nil || bad != nil) {
		return fmt.Errorf(`%q is not an address: write "127.0.0.1:9464", or ":9464" for every interface`, address)
	}
	return nil
}

func (m *MQTT) read(t *table) {
	before := t.Len()
	t.text("url", &m.URL)
	t.text("prefix", &m.Prefix, transport.CheckPrefix)
	t.text("username", &m.Username)
	t.path("password_file", &m.PasswordFile)
	t.path("ca_file", &m.CAFile)
	t.path("cert_file", &m.CertFile)
	t.path("key_file", &m.KeyFile)
	t.flag("json", &m.JSON)
	t.flag("home_assistant", &m.HomeAssistant)
	t.text("discovery_prefix", &m.DiscoveryPrefix, transport.CheckPrefix)
	if err := m.Check(); err != nil && t.Len() == before {
		t.fail("url", err.Error())
	}
}

func (c *Config) readFeeds(t *table, pins map[string]bool) {
	list := t.get("feed")
	switch {
	case list == nil || list.Is(unstable.Array) && len(list.Items) == 0:
		t.fail("feed", "missing: add a [[feed]] with its name, its bins, and [feed.sensor] or a price")
		return
	case !list.Is(unstable.Array):
		t.fail("feed", "must be written [[feed]], with double brackets")
		return
	case len(list.Items) > MaxFeeds:
		t.fail("feed", fmt.Sprintf("there are %d, and the limit is %d", len(list.Items), MaxFeeds))
		return
	}
	feeds := map[string]bool{}
	bins := map[string]bool{}
	for _, n := range list.Items {
		t.read("feed", n, func(t *table) {
			f := c.readFeed(t, pins)
			if feeds[f.Name] && f.Name != "" {
				t.fail("name", fmt.Sprintf("two feeds are named %q: rename one", f.Name))
				return
			}
			feeds[f.Name] = true
			if err := claimBins(bins, f.Bins); err != nil {
				t.fail("bins", err.Error())
			}
			c.Feeds = append(c.Feeds, f)
		})
	}
}

func claimBins(taken map[string]bool, names []string) error {
	if len(taken)+len(names) > MaxBins {
		return fmt.Errorf("the feeds have more than %d bins together: give some to another agent", MaxBins)
	}
	for _, name := range names {
		if err := transport.CheckName(name); err != nil {
			return err
		}
		if taken[name] {
			return fmt.Errorf("two bins are named %q: rename one", name)
		}
		taken[name] = true
	}
	return nil
}

func (c *Config) readFeed(t *table, pins map[string]bool) Feed {
	var name string
	var count int
	t.require("name", `"roof"`)
	t.text("name", &name, transport.CheckName)
	t.require("bins", "16")
	listed := t.get("bins") != nil && t.get("bins").Is(unstable.Array)
	if !listed {
		t.whole("bins", &count, 1, MaxBins)
	}
	f := NewFeed(name, count)
	if listed {
		t.list("bins", &f.Bins)
	}
	oneOf(t, "sharing", &f.Sharing, Equal, Pooled)
	t.number("reserve_watts", &f.ReserveWatts, notNegative)
	t.duration("smoothing", &f.Smoothing, 0)
	t.duration("stale_after", &f.StaleAfter, 100*time.Millisecond)
	t.optional("sensor", func(t *table) { f.Sensor.read(t, f.StaleAfter) })
	f.NoOutput = t.get("sensor") == nil
	f.readSite(t)
	f.Meter.readMeter(t, nil)
	if t.get("switch") != nil {
		switched, own := 0, c.described()
		for _, bin := range f.Bins {
			if own[bin] == nil || own[bin].Switch.Type == "" {
				switched++
			}
		}
		t.sub("switch", func(t *table) { f.Switch.read(t, switched, pins) })
	}
	return f
}
