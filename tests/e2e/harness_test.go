package e2e

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/broker"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

var binDir string

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "greenpack-e2e-"); err == nil {
		err = testenv.Binaries(binDir)
	}
	code := 1
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		// Nothing of the caller's may point a command at a broker or a runner of theirs.
		for _, entry := range os.Environ() {
			if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "GREENPACK_") && !strings.HasPrefix(name, "GREENPACK_TEST_") {
				_ = os.Unsetenv(name)
			}
		}
		_ = os.Setenv("GREENPACK_RUNNER_DIR", filepath.Join(binDir, "no runner"))
		_ = os.Setenv("XDG_CONFIG_HOME", filepath.Join(binDir, "no configuration"))
		code = m.Run()
	}
	_ = os.RemoveAll(binDir)
	os.Exit(code)
}

func build(dir, pkg string, env ...string) error {
	return testenv.Build(testenv.Root(), pkg, dir, env...)
}

func patient(t testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	t.Cleanup(cancel)
	return ctx
}

// newBroker starts a broker, and returns its URL.
func newBroker(t testing.TB) string {
	t.Helper()
	if testenv.HasTools() {
		return testenv.NewMosquitto(t, testenv.Open).Start(t).URL()
	}
	b, err := broker.Start(t.TempDir(), 0)
	testenv.Must(t, err)
	t.Cleanup(b.Stop)
	return b.URL()
}

// site is the text of a configuration, in parts. The zero value is First Fit on 8 bins
// at G = 0.5.
type site struct {
	name, url, dir          string
	top, mqtt, policy, bins string // more keys of each table
	feeds                   string
}

func fixedFeed(name string, bins int, g float64) string {
	return fmt.Sprintf("[[feed]]\nname = %q\nbins = %d\n[feed.sensor]\ntype = \"fixed\"\nwatts = %v\n", name, bins, g*float64(bins)*100)
}

// serverKind is one of eight, for unlikeServers.
func serverKind(k int) (has transport.Resources, label string) {
	cpus := [...]int64{8, 16, 16, 24, 32, 48, 48, 64}[k]
	return transport.Resources{CPUs: float64(cpus), Memory: cpus * int64(2+k%3*2) << 30, GPUs: k % 2 * 2}, fmt.Sprint("gen-", k/3)
}

// unlikeServers describes a feed's bins: bin n, counting from 1, is of serverKind(n % 8).
func unlikeServers(feed string, bins int) (tables string) {
	for k := range 8 {
		var names []string
		for n := 8 - (8-k)%8; n <= bins; n += 8 {
			names = append(names, fmt.Sprintf(`"%s-%d"`, feed, n))
		}
		has, label := serverKind(k)
		tables += fmt.Sprintf("\n[[server]]\nbins = [%s]\ncpus = %v\nmemory = '%dB'\ngpus = %d\nwatts = %v\nidle_watts = %d\nlabels = [%q]\n",
			strings.Join(names, ","), has.CPUs, has.Memory, has.GPUs, has.CPUs*float64(12-k), 30+k*37%50, label)
	}
	return tables
}

func (s *site) write(t testing.TB) string {
	t.Helper()
	for field, value := range map[*string]string{&s.name: "rack", &s.policy: `name = "first-fit"`, &s.feeds: fixedFeed("roof", 8, 0.5)} {
		if *field == "" {
			*field = value
		}
	}
	if s.dir == "" {
		s.dir = t.TempDir()
	}
	return testenv.Write(t, "greenpack.toml", fmt.Sprintf("name = %q\nstate_dir = %q\n%s\n[mqtt]\nurl = %q\n%s\n[policy]\n%s\n[bins]\nwatts = 100\n%s\n%s",
		s.name, s.dir, s.top, s.url, s.mqtt, s.policy, s.bins, s.feeds))
}

// command runs the agent that was built, or the installed one that GREENPACK_TEST_AGENT names.
func (s *site) command(t testing.TB) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(cmp.Or(os.Getenv("GREENPACK_TEST_AGENT"), filepath.Join(binDir, "greenpackd")), "--config", s.write(t))
	cmd.Dir = t.TempDir()
	return cmd
}

// launch starts the agent, and does not wait for it.
func (s *site) launch(t testing.TB) *testenv.Process {
	t.Helper()
	return testenv.Start(t, s.command(t))
}

func (s *site) start(t testing.TB) *testenv.Process {
	t.Helper()
	p := s.launch(t)
	p.Await(t, "msg=online")
	return p
}

type result struct {
	t              testing.TB
	stdout, stderr string
	code           int
}

func run(t testing.TB, stdin, program string, args ...string) result {
	t.Helper()
	if !filepath.IsAbs(program) {
		program = filepath.Join(binDir, program)
	}
	cmd := exec.CommandContext(patient(t), program, args...)
	cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(stdin)
	return finish(t, cmd)
}

func finish(t testing.TB, cmd *exec.Cmd) result {
	t.Helper()
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return result{t, stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

func tool(t testing.TB, args ...string) result {
	t.Helper()
	return run(t, "", "greenpack", args...)
}

// want checks the exit code, and that the two outputs hold each text.
func (r result) want(code int, texts ...string) result {
	r.t.Helper()
	for _, text := range append(texts, "") {
		if r.code != code || !strings.Contains(r.stdout+r.stderr, text) {
			r.t.Fatalf("want exit %d and %q; got exit %d:\n%.3000s%.3000s", code, text, r.code, r.stdout, r.stderr)
		}
	}
	return r
}

// objects reads the JSON values of a command's output.
func objects[T any](r result) []T {
	r.t.Helper()
	var all []T
	for d := json.NewDecoder(strings.NewReader(r.stdout)); d.More(); {
		all = append(all, *new(T))
		testenv.Must(r.t, d.Decode(&all[len(all)-1]))
	}
	return all
}

func dial(t testing.TB, opts transport.Options) *transport.Client {
	t.Helper()
	c, err := transport.Dial(patient(t), opts)
	testenv.Must(t, err)
	t.Cleanup(c.Close)
	return c
}

func ask(t testing.TB, c *transport.Client, r transport.Request) transport.Decision {
	t.Helper()
	decisions, err := c.Do(patient(t), "rack", r)
	testenv.Must(t, err)
	return decisions[0]
}

// awaitState waits for a state of an agent that passes a test.
func awaitState(t testing.TB, c *transport.Client, agent string, test func(*transport.State) bool) {
	t.Helper()
	awaitStateWithin(patient(t), t, c, agent, test)
}

func awaitStateWithin(ctx context.Context, t testing.TB, c *transport.Client, agent string, test func(*transport.State) bool) {
	t.Helper()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var last, found *transport.State
	testenv.Must(t, c.Watch(ctx, agent, func(e transport.Event) {
		if e.State != nil && found == nil {
			if last = e.State; test(last) {
				found = last
				cancel()
			}
		}
	}))
	if found == nil {
		t.Fatalf("the state never came; the last was %+v", last)
	}
}
