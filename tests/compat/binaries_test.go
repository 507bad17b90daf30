package compat

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

func TestBinaries(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	if *record == "" {
		testenv.Must(t, testenv.Binaries(bin))
	} else {
		testenv.Must(t, testenv.Build(*record, "./cmd/...", bin))
	}
	placed := demoPlacement(t, bin)
	eachRelease(t, func(t *testing.T, r release) {
		t.Parallel()
		t.Run("flags", func(t *testing.T) { testFlags(t, r, bin) })
		t.Run("files", func(t *testing.T) { testCommands(t, r, bin, r.input("commands.txt"), "") })
		t.Run("demo", func(t *testing.T) { r.hold(t, "demo.json", placed, demoFields) })
		agents, err := os.ReadDir(r.input("agents"))
		testenv.Must(t, err)
		for _, agent := range agents {
			t.Run(agent.Name(), func(t *testing.T) {
				t.Parallel()
				s := r.scenario(t, agent.Name())
				// In this order, since each step reads what the one before it records.
				t.Run("clients", func(t *testing.T) { testClientCommands(t, startSite(t, s, bin), bin) })
				t.Run("agent", func(t *testing.T) { testAgent(t, startSite(t, s, bin)) })
				t.Run("decoding", func(t *testing.T) { testDecoding(t, s.release) })
			})
		}
	})
}

// testCommands runs the lines of a file: a sample's name, an exit code and greenpack's arguments.
// With a broker's url, they go to the agent there.
func testCommands(t *testing.T, r release, bin, path, url string) {
	tomorrow := time.Now().Add(24 * time.Hour).Format(time.RFC3339)
	for _, line := range entries(t, path) {
		words := strings.Fields(strings.ReplaceAll(line, "$TOMORROW", tomorrow))
		name := words[0]
		exit, err := strconv.Atoi(words[1])
		testenv.Must(t, err)
		args := []string{words[2]}
		if url != "" {
			args = append(args, "--agent", "rack", "--url", url)
		}
		args = append(args, words[3:]...)

		cmd := command(t, filepath.Join(bin, "greenpack"), args...)
		cmd.Dir = r.inputs
		cmd.Env = append(cmd.Env, "PATH="+bin+":"+os.Getenv("PATH"), "GREENPACK_URL="+url) // for the command of run
		read := lines
		if strings.HasSuffix(name, ".json") {
			read = jsonFields
		}
		r.hold(t, name, output(t, cmd, exit), read)
	}
}

func demoPlacement(t *testing.T, bin string) []byte {
	demo := testenv.Start(t, command(t, filepath.Join(bin, "greenpack"), "demo", "--json", "--port", "0", "--day", "10s"))
	demo.Await(t, `"status":"placed"`)
	demo.Stop(t, os.Interrupt)
	return []byte(regexp.MustCompile(`(?m)^\{.*"status":"placed".*\n`).FindString(demo.String()))
}

// demoFields leaves out which job is seen first and where it goes, since that is chance.
func demoFields(t *testing.T, content []byte) []string {
	return jsonFields(t, regexp.MustCompile(`"(id|reason)":"[^"]*"`).ReplaceAll(content, []byte(`"$1":""`)))
}

func testClientCommands(t *testing.T, s *site, bin string) {
	watch := testenv.Start(t, command(t, filepath.Join(bin, "greenpack"), "watch", "--json", "--agent", "rack", "--url", s.url))
	watch.Await(t, "rack is online")
	testCommands(t, s.release, bin, s.file("commands.txt"), s.url)
	s.jobs.Await(t, "enable")
	s.hold(t, "requests.msgpack", []byte(s.jobs.String()), msgpackFields)
	watch.Await(t, `"status":"enabled"`)
	watch.Stop(t, os.Interrupt)
	watched := regexp.MustCompile(`(?m)^\{.*\n`).FindAllString(watch.String(), -1)
	s.hold(t, "watch.json", []byte(strings.Join(watched, "")), jsonFields)
}
