package e2e

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"greenpack/internal/testenv"
)

// dialogue is init at a terminal.
type dialogue struct {
	testenv.Log
	t        *testing.T
	keyboard *os.File
	cmd      *exec.Cmd
	asked    map[string]int
}

func (n *newcomer) atTerminal(args ...string) *dialogue {
	t := n.t
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	testenv.Must(t, err)
	t.Cleanup(func() { _ = keyboard.Close() })
	fd := int(keyboard.Fd())
	testenv.Must(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	testenv.Must(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 50, Col: 120}))
	number, err := unix.IoctlGetInt(fd, unix.TIOCGPTN)
	testenv.Must(t, err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	testenv.Must(t, err)
	d := &dialogue{t: t, keyboard: keyboard, asked: map[string]int{}, cmd: exec.CommandContext(patient(t), filepath.Join(binDir, "greenpack"), n.initArgs(args...)...)}
	d.cmd.Stdin, d.cmd.Stdout, d.cmd.Stderr = terminal, terminal, terminal
	d.cmd.Env, d.cmd.SysProcAttr = append(os.Environ(), "TERM=xterm"), &syscall.SysProcAttr{Setsid: true, Setctty: true}
	testenv.Must(t, d.cmd.Start())
	testenv.Must(t, terminal.Close())
	go func() { _, _ = io.Copy(d, keyboard) }() // until init has ended
	return d
}

// answer waits for a text to be shown once more, and types.
func (d *dialogue) answer(question, keys string) {
	d.t.Helper()
	d.asked[question]++
	d.AwaitCount(d.t, question, d.asked[question])
	_, err := d.keyboard.WriteString(keys)
	testenv.Must(d.t, err)
}

func (d *dialogue) ends(code int, text string) {
	d.t.Helper()
	d.Await(d.t, text)
	_ = d.cmd.Wait() // the code says it
	wantSame(d.t, "exit status", d.cmd.ProcessState.ExitCode(), code)
}

func TestInitAsksAHomeForEverything(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, newBroker(t))
	var gridWatts atomic.Int32
	gridWatts.Store(2500)
	url, _ := homeAssistant(t, &gridWatts)
	d := n.atTerminal("--plain", "--source", "home-assistant")
	for _, step := range [][2]string{
		{"Home Assistant's address?", url}, {"access token:", "wrong"}, {"Home Assistant's address?", url}, {"access token:", secret},
		{"off the grid?", ""},
		{`1. "sensor.solar_power: 3.2 kW`, "1"}, {`2. "sensor.grid_power: 2500 W`, "2"},
		{"2500 W, from the grid", "4"}, {"What is wrong with it?", "1"}, {"2500 W, to the grid", ""},
		{"first server called?", "a/b"}, {"cannot be a name", "mini"}, {"by ssh?", "n"},
		{"CPUs does mini", "4"}, {"memory does mini", "16GiB"}, {"GPUs does mini", ""}, {"when idle?", "15"}, {"every CPU busy?", "35 W"}, {"mini stay on?", "1"},
		{"next server called?", "desktop"},
		{"CPUs does desktop", "16"}, {"memory does desktop", ""}, {"GPUs does desktop", "1"}, {"when idle?", "60"}, {"every CPU busy?", "180"},
		{"busy GPU add", "300"}, {"desktop stay on?", "2"}, {"MAC address of desktop?", "00:00:5e:00:53:01"}, {"desktop to sleep by ssh?", "n"},
		{"next server called?", ""},
		{"draw together?", "1.5kW"}, {"take from the grid?", ""}, {"grid cost?", "0.30"}, {"kWh earn?", ""}, {"currency?", "EUR"},
	} {
		d.answer(step[0], step[1]+"\n")
	}
	d.Await(t, "Write them?")
	n.wroteNothing()
	d.answer("Write them?", "\n")
	d.ends(0, "Next, start the agent")
	cfg := n.checked()
	f, mini, desktop := cfg.Feeds[0], cfg.Servers[0], cfg.Servers[1]
	wantSame(t, "the site", fmt.Sprint(f.Sensor.Scale, f.Grid.Scale, f.Limit.DrawWatts, f.Price.Times[0].Price), "1000 -1 1500 0.3")
	wantSame(t, "the servers", fmt.Sprint(mini.Watts, mini.AlwaysOn, desktop.GPUWatts, desktop.AlwaysOn, desktop.Switch.Targets), "20 true 300 false [00:00:5e:00:53:01]")
	wantSame(t, "the token", strings.TrimSpace(testenv.ReadFile(t, n.path("home-assistant.token"))), secret)
}

func TestInitStopsAtCtrlCAndAtTheEndOfInput(t *testing.T) {
	t.Parallel()
	n, _ := plainSite(t)
	for _, way := range [][2]string{{"--plain", "\x03"}, {"--plain", "\x04"}, {"--plain", "maybe\n\x04"}, {"--plain=false", "\x03"}} {
		d := n.atTerminal(way[0], "--source", "mqtt")
		d.answer("off the grid?", way[1])
		d.ends(1, "stopped, and nothing was written")
	}
	n.wroteNothing()
}
