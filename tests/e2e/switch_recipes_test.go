package e2e

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/testenv"
	"greenpack/transport"
)

// recipe returns the first block of code under a heading of switching.md, with each text of a pair replaced by the other.
func recipe(t *testing.T, heading string, pairs ...string) string {
	t.Helper()
	found := regexp.MustCompile("(?s)\n### " + heading + "\n.*?```\\w+\n(.*?)```").FindStringSubmatch(testenv.ReadFile(t, testenv.Root("docs", "switching.md")))
	if found == nil {
		t.Fatalf("there is no recipe %q", heading)
	}
	for i := 0; i < len(pairs); i += 2 {
		if !strings.Contains(found[1], pairs[i]) { // or the test would send to the example's address
			t.Fatalf("the recipe %q lacks %q", heading, pairs[i])
		}
	}
	return strings.NewReplacer(pairs...).Replace(found[1])
}

// recipeServer is an sshd that stands for the server roof-1. Its PATH has only pgrep and a stand-in for sudo.
type recipeServer struct {
	site
	etc     string       // in place of /etc/greenpack
	work    string       // in place of "fmpeg", so that tests do not see each other's work
	power   *testenv.Log // what the stand-ins were told
	logPath string
	sshd    *testenv.Process
}

func newRecipeServer(t *testing.T) *recipeServer {
	server, pgrep := newSSHServer(t), testenv.Tool(t, "pgrep")
	testenv.Tool(t, "ssh")
	s := &recipeServer{site: site{url: newBroker(t), bins: `off_delay = "100ms"`}, etc: server.dir, work: "fmpeg" + server.port}
	s.logPath, s.power = pipedLog(t)
	me, err := user.Current()
	testenv.Must(t, err)
	s.put(t, "ssh_config", fmt.Sprintf("HostName 127.0.0.1\nPort %s\n", server.port)+recipe(t, "Let the agent log in", "/etc/greenpack", s.etc, "User greenpack", "User "+me.Username))
	s.put(t, "known_hosts", fmt.Sprintf("[127.0.0.1]:%s %s", server.port, testenv.ReadFile(t, s.etc+"/host.pub")))
	authorized := s.put(t, "authorized_keys", "restrict "+testenv.ReadFile(t, server.key+".pub"))
	testenv.Must(t, os.Symlink(pgrep, s.etc+"/pgrep"))
	// Like a server that goes down, it drops the connection: SESSION is the sshd that serves this one.
	s.put(t, "sudo", fmt.Sprintf("#!/bin/sh\necho \"$*\" >> %s\nkill -9 $SESSION\n", s.logPath))
	s.sshd = server.start(t, authorized, fmt.Sprintf("ForceCommand exec /usr/bin/env SESSION=$PPID PATH=%s /bin/sh -c \"$SSH_ORIGINAL_COMMAND\"\n", s.etc))
	s.sshd.Await(t, "listening")
	return s
}

func (s *recipeServer) put(t *testing.T, name, content string) string {
	path := filepath.Join(s.etc, name)
	testenv.Must(t, os.WriteFile(path, []byte(content), 0o700))
	return path
}

func (s *recipeServer) follow(t *testing.T, heading string, pairs ...string) {
	s.feeds = fixedFeed("roof", 1, 1) + recipe(t, heading, append(pairs, "/etc/greenpack", s.etc, "[f]fmpeg|[b]lender", "[f]"+s.work)...)
}

func (s *recipeServer) awaitState(t *testing.T, test func(*transport.State) bool) {
	t.Helper()
	awaitState(t, dial(t, transport.Options{URL: s.url}), "rack", test)
}

func keptOn(why string) func(*transport.State) bool {
	return func(s *transport.State) bool { return strings.Contains(s.KeptOn["roof-1"], why) }
}

// outlastLease suspends "greenpack run" until its lease ends, restarts the agent, and then ends the command.
// The server has to get its off only then.
func (s *recipeServer) outlastLease(t *testing.T, off string) {
	agent, topic := s.start(t), newRaw(t, rawOptions(s.url), "greenpack/rack/bins/+")
	work := s.put(t, "f"+s.work, "#!/bin/sh\necho at work\nwhile [ -e \"$0\" ]; do sleep 0.05; done\n")
	// Through a script, so that the name is not among the arguments of "run" itself.
	p := s.startRun(t, "--size", "1", "--ttl", "2", "--", "sh", s.put(t, "start", "sh "+work+"; echo work is over"))
	p.Await(t, "at work")
	tool(t, "enable", "--all", "--url", s.url).want(0)
	testenv.Must(t, syscall.Kill(p.Pid(), syscall.SIGSTOP))
	s.awaitState(t, keptOn("at work"))

	agent.Stop(t, syscall.SIGTERM)
	topic.retain("greenpack/rack/bins/roof-1", "forgotten")
	topic.Await(t, "forgotten")
	agent = s.start(t)
	topic.Await(t, "forgotten\ngreenpack/rack/bins/roof-1 on")
	if seen := s.power.String() + topic.String() + p.String(); strings.Contains(seen, off) || strings.Contains(seen, "roof-1 off") || strings.Contains(seen, "is over") {
		t.Fatalf("the command did not keep its server:\n%s", seen)
	}

	testenv.Must(t, os.Remove(work))
	p.Await(t, "work is over")
	agent.Stop(t, syscall.SIGTERM) // A start asks at once, which saves the test a minute.
	s.start(t)
	s.power.Await(t, off)
	topic.Await(t, "roof-1 off")
}

func (s *recipeServer) wakeOnLAN(t *testing.T) net.PacketConn {
	testenv.Tool(t, "wakeonlan")
	card, err := net.ListenPacket("udp4", "127.0.0.1:0")
	testenv.Must(t, err)
	t.Cleanup(func() { _ = card.Close() })
	_, port, err := net.SplitHostPort(card.LocalAddr().String())
	testenv.Must(t, err)
	s.follow(t, "Wake-on-LAN and ssh", `"192.0.2.255", "-p", "9"`, fmt.Sprintf(`"127.0.0.1", "-p", %q`, port), `, "00:00:5e:00:53:02"`, "")
	return card
}

func TestTheWakeOnLANRecipeKeepsAServerOnUnderASuspendedRun(t *testing.T) {
	t.Parallel()
	s := newRecipeServer(t)
	card := s.wakeOnLAN(t)
	s.outlastLease(t, "-n systemctl suspend")

	packet := make([]byte, 200)
	testenv.Must(t, card.SetReadDeadline(time.Now().Add(testenv.Patience)))
	n, _, err := card.ReadFrom(packet)
	if want := append(bytes.Repeat([]byte{0xff}, 6), bytes.Repeat([]byte{0, 0, 0x5e, 0, 0x53, 1}, 16)...); err != nil || !bytes.Equal(packet[:n], want) {
		t.Errorf("the card got %x, %v", packet[:n], err)
	}
}

func TestTheSSHRecipeTakesADroppedConnectionAsOffButNotARefusingSudo(t *testing.T) {
	t.Parallel()
	s := newRecipeServer(t)
	s.wakeOnLAN(t)
	cfg, err := configs.Load(s.write(t))
	testenv.Must(t, err)
	args := cfg.Feeds[0].Switch.Off
	args[len(args)-1] = "roof-1"
	off := firmware.Command{Off: args, Timeout: testenv.Patience}
	testenv.Must(t, off.Set(t.Context(), false))
	s.power.Await(t, "systemctl suspend")
	s.put(t, "sudo", "#!/bin/sh\nexit 1\n")
	if off.Set(t.Context(), false) == nil {
		t.Error("sudo refused, and the off succeeded")
	}
}

func TestTheSSHRecipeSaysWhyAServerThatCannotBeAskedStaysOn(t *testing.T) {
	t.Parallel()
	s := newRecipeServer(t)
	s.wakeOnLAN(t)
	s.put(t, "authorized_keys", "")
	s.start(t)
	client := dial(t, transport.Options{URL: s.url})
	ask(t, client, transport.Request{ID: "a", Size: 1})
	tool(t, "enable", "--all", "--url", s.url).want(0)
	ask(t, client, transport.Request{Op: transport.Release, ID: "a"})
	s.awaitState(t, keptOn("exit status 255"))
}

func TestTheIPMIRecipeKeepsAServerOnUnderASuspendedRun(t *testing.T) {
	t.Parallel()
	sim, ipmitool := testenv.Tool(t, "ipmi_sim"), testenv.Tool(t, "ipmitool")
	s, port := newRecipeServer(t), fmt.Sprint(testenv.FreePort(t))
	chassis := s.put(t, "chassis", fmt.Sprintf("#!/bin/sh\nif [ $1 = get ]; then echo power:0; else echo \"$*\" >> %s; fi\n", s.logPath))
	testenv.Start(t, exec.Command(sim, "-n", "-s", t.TempDir(), "-c", s.put(t, "lan.conf", fmt.Sprintf(`name "bmc"
set_working_mc 0x20
startlan 1
addr 127.0.0.1 %s
priv_limit admin
guid 0123456789abcdef0123456789abcdef
endlan
chassis_control %q
user 2 true "greenpack" "sesame" operator 10 md5
`, port, chassis)), "-f", s.put(t, "bmc.emu", "mc_setbmc 0x20\nmc_add 0x20 0 no-device-sdrs 0x23 9 8 0x9f 0x1291 0xf02\nmc_enable 0x20\n")))
	password := s.put(t, "ipmi-password", "sesame\n")
	status := []string{"-I", "lanplus", "-C", "3", "-H", "127.0.0.1", "-p", port, "-U", "greenpack", "-L", "operator", "-f", password, "power", "status"}
	for ctx := patient(t); ; time.Sleep(100 * time.Millisecond) {
		r := run(t, "", ipmitool, status...)
		if r.code == 0 || ctx.Err() != nil {
			r.want(0, "Power is off")
			break
		}
	}
	s.follow(t, "IPMI", `"192.0.2.21", "192.0.2.22"`, `"127.0.0.1"`, `"-H"`, fmt.Sprintf(`"-p", %q, "-H"`, port))
	s.outlastLease(t, "set shutdown 1")
	if got := s.power.String(); !strings.HasPrefix(got, "set power 1\n") || strings.Contains(got, "set power 0") {
		t.Errorf("the chassis was told:\n%s", got)
	}
}
