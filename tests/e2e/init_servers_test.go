package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

const xeonServer = "xeon cpus=16 idle=90 full=250 wake=00:00:5e:00:53:01"

func TestInitAddsAServerAndKeepsTheRestOfTheFile(t *testing.T) {
	t.Parallel()
	n := newNewcomer(t, deadBroker(t))
	testenv.Must(t, os.MkdirAll(n.path(""), 0o700))
	for bins, want := range map[string]string{"[ # mine\n  'a',\n  \"b\", # last\n]": "[a b xeon]", "2": "[roof-1 roof-2 xeon]"} {
		before := "name = 'rack' # é\n[bins]\nwatts = 100\ncpus = 4\n[[feed]]\nname = 'wind'\nbins = 1\nsensor = {type = 'fixed', watts = 1}\n" +
			"[[feed]]\nname = 'roof'\nbins = " + bins + "\n[feed.sensor]\ntype = 'fixed'\nwatts = 5 # the end"
		testenv.Must(t, os.WriteFile(n.path("greenpack.toml"), []byte(before), 0o600))
		n.init("--add-server", "--server", xeonServer).want(1, "--feed")
		n.init("--add-server", "--feed", "roof", "--server", xeonServer).want(0, "go to sleep by itself", "restart")
		n.init("--add-server", "--feed", "wind", "--server", xeonServer).want(1, "already")
		cfg, after := n.checked(), testenv.ReadFile(t, n.path("greenpack.toml"))
		if got := fmt.Sprint(cfg.Feeds[1].Bins); got != want || len(cfg.Servers) != 1 || !strings.Contains(after, "watts = 5 # the end\n") {
			t.Errorf("the bins are %s, want %s, in:\n%s", got, want, after)
		}
	}
}

func TestInitLetsTheAgentPutAServerToSleep(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "ssh-keygen")
	n, with := plainSite(t)
	r := with("--server", xeonServer+" sleep=ssh").want(0, "NOPASSWD: /usr/bin/systemctl suspend")
	r.want(0, "restrict "+strings.TrimSpace(testenv.ReadFile(t, n.path("ssh_key.pub"))))
	servers := n.checked().Servers
	wiring := servers[len(servers)-1].Switch
	if key, err := os.Stat(n.path("ssh_key")); err != nil || key.Mode()&0o007 != 0 || len(wiring.Off) == 0 || len(wiring.Busy) == 0 {
		t.Fatalf("the key is %v, %v, and the switch %+v", key, err, wiring)
	}
	for _, c := range []struct {
		who, load string
		status    int
	}{{"", "0.10", 1}, {"greenpack pts/0", "0.49", 1}, {"ada tty1", "0.00", 0}, {"", "12.00", 0}} {
		asks := strings.Replace(wiring.Busy[len(wiring.Busy)-1], "/proc/loadavg", testenv.Write(t, "loadavg", c.load+" 0.00 0.00 1/99 7\n"), 1)
		run(t, "", "/bin/sh", "-c", fmt.Sprintf("who() { printf %q; }; %s", c.who, asks)).want(c.status)
	}
}
