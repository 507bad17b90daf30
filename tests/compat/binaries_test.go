package compat

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestBinaries(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	goTool(t, "build", "-trimpath", "-ldflags", "-s -w", "-o", bin+"/", "./cmd/...")
	tool := filepath.Join(bin, "greenpack")
	t.Run("files", func(t *testing.T) { testFileCommands(t, tool) })
	t.Run("demo", func(t *testing.T) { testDemo(t, tool) })
	// In this order, since each step reads what the one before it records.
	t.Run("clients", func(t *testing.T) { testClientCommands(t, tool, startSite(t, bin)) })
	t.Run("agent", func(t *testing.T) { testAgent(t, startSite(t, bin)) })
	t.Run("decoding", testDecoding)
}

func testFileCommands(t *testing.T, tool string) {
	const model, rack = " --green 0.5 --beta 4", " --power power.csv --jobs jobs.csv --bins 4 --bin-watts 100 --idle-watts 10"
	for name, args := range map[string]string{
		"pack":          "pack sizes.txt" + model,
		"pack-offline":  "pack sizes.txt --policy exact" + model,
		"bounds":        "bounds sizes.txt" + model,
		"power":         "power power.csv",
		"replay":        "replay" + rack,
		"replay-policy": "replay --policy first-fit" + rack,
	} {
		hold(t, name+".json", output(t, command(t, tool, strings.Fields(args+" --json")...), 0), jsonFields)
	}
}

func testDemo(t *testing.T, tool string) {
	demo := testenv.Start(t, command(t, tool, "demo", "--json", "--port", "0", "--day", "10s"))
	demo.Await(t, `"status":"placed"`)
	demo.Stop(t, os.Interrupt)
	// Which job is seen first, and where it goes, is chance.
	placed := regexp.MustCompile(`(?m)^\{.*"status":"placed".*\n`).FindString(demo.String())
	hold(t, "demo.json", []byte(placed), func(t *testing.T, content []byte) []string {
		return jsonFields(t, regexp.MustCompile(`"(id|reason)":"[^"]*"`).ReplaceAll(content, []byte(`"$1":""`)))
	})
}

func testClientCommands(t *testing.T, tool string, s *site) {
	args := func(line string) []string { return strings.Fields(line + " --json --agent rack --url " + s.url) }
	watch := testenv.Start(t, command(t, tool, args("watch")...))
	watch.Await(t, "rack is online")
	for _, step := range []struct {
		name, args string
		exit       int
	}{
		{"submit", "submit --id first --size 0.25 --duration 2h --ttl 1h", 0},
		{"submit-file", "submit batch.csv", 1},
		{"renew", "renew first --ttl 2h", 0},
		{"release", "release first nobody", 1},
		{"drain", "drain north", 0},
		{"enable", "enable north", 0},
	} {
		hold(t, step.name+".json", output(t, command(t, tool, args(step.args)...), step.exit), jsonFields)
	}
	s.jobs.Await(t, "enable")
	hold(t, "requests.msgpack", []byte(s.jobs.String()), msgpackFields)
	watch.Await(t, `"status":"enabled"`)
	watch.Stop(t, os.Interrupt)
	watched := regexp.MustCompile(`(?m)^\{.*\n`).FindAllString(watch.String(), -1)
	hold(t, "watch.json", []byte(strings.Join(watched, "")), jsonFields)
}
