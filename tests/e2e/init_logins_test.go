package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"greenpack/internal/testenv"
	"greenpack/transport"
)

// withMosquitto starts a broker whose configuration includes a folder, as Debian's does. In settings, DIR is the
// folder of files, and a password file there is hashed.
func withMosquitto(t *testing.T, settings string, files map[string]string) (n *newcomer, m *testenv.Mosquitto, logins []string) {
	dir := t.TempDir()
	for name, content := range files {
		testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	if files["passwd"] != "" {
		run(t, "", testenv.Tool(t, "mosquitto_passwd"), "-U", filepath.Join(dir, "passwd")).want(0)
	}
	m = testenv.NewMosquitto(t, strings.ReplaceAll("listener PORT 127.0.0.1\nlog_dest stderr\n"+settings+"\ninclude_dir DIR\n", "DIR", dir)).Start(t)
	reload := testenv.Write(t, "reload", fmt.Sprint("kill -HUP ", m.Pid()))
	return newNewcomer(t, m.URL()), m, []string{
		"--logins", "--mosquitto-conf", filepath.Join(m.Dir, "mosquitto.conf"), "--reload", "sh " + reload,
		"--source", "mqtt", "--output", "pv/power", "--server", miniServer,
	}
}

// runsAJob shows that the agent reads its sensor and that the user's commands reach it, by the files that init wrote.
func (n *newcomer) runsAJob() {
	n.t.Helper()
	n.startAgent()
	job := testenv.Start(n.t, n.command("run", "--id", "real", "--cpus", "1", "--duration", "1m", "--wait", "12h", "--", "echo", "ran on", "{bin}"))
	job.Await(n.t, "ran on mini")
	wantSame(n.t, "run's exit status", job.Exit(n.t), 0)
	wantSame(n.t, "jobs' exit status", testenv.Start(n.t, n.command("jobs")).Exit(n.t), 0)
}

func TestInitsLoginsLeaveAnonymousClientsTheirTopics(t *testing.T) {
	t.Parallel()
	n, m, logins := withMosquitto(t, "allow_anonymous true", nil)
	connected := newRaw(t, rawOptions(n.url), "lights/#", "greenpack/#")
	connected.retain("pv/power", "2000")
	n.init(logins...).want(0, "Mosquitto has the logins greenpack-rack and greenpack-rack-client")

	later := newRaw(t, rawOptions(n.url), "$SYS/broker/version")
	later.Await(t, "mosquitto version")
	odd := newRaw(t, rawOptions(n.url).SetClientID("lamp#1"), "lights/#")
	odd.publish("greenpack/rack/bins/mini", "forged")
	later.publish("greenpack/rack/bins/mini", "forged")
	later.publish("greenpack/other/status", "another agent")
	later.publish("lights/hall", "lit")
	odd.Await(t, "lit")
	n.runsAJob()
	for _, want := range []string{"lit", "another agent", "greenpack/rack/status"} {
		connected.Await(t, want)
	}
	if strings.Contains(connected.String(), "forged") {
		t.Error("a client without a login can still write the agent's topics")
	}

	password, acl := testenv.ReadFile(t, n.path("client.password")), testenv.ReadFile(t, filepath.Join(m.Dir, "greenpack.acl"))
	n.init(append(logins[1:], "--overwrite", "--no-logins", "--listen", "1s")...).want(1, "does not let this login read and write greenpack/rack/#")
	n.init(append(logins[1:], "--overwrite")...).want(0, "Mosquitto has the logins")
	wantSame(t, "the password after a second run", testenv.ReadFile(t, n.path("client.password")), password)
	wantSame(t, "the ACL after a second run", testenv.ReadFile(t, filepath.Join(m.Dir, "greenpack.acl")), acl)

	m.Stop(t, syscall.SIGTERM)
	m.Start(t) // which is stricter about its configuration than a reload
	again := newRaw(t, rawOptions(n.url), "lights/#")
	again.publish("lights/hall", "dark")
	again.Await(t, "dark")
}

func TestInitsLoginsJoinThoseThatExist(t *testing.T) {
	t.Parallel()
	for name, acl := range map[string]string{"with an ACL": "acl_file DIR/acl", "without": ""} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n, _, logins := withMosquitto(t, "password_file DIR/passwd\n"+acl, map[string]string{"passwd": "evcc:" + secret + "\n", "acl": "user evcc\ntopic pv/#\ntopic read greenpack/#"})
			evcc := func() *raw {
				return newRaw(t, rawOptions(n.url).SetUsername("evcc").SetPassword(secret), "pv/#", "greenpack/#")
			}
			evcc().retain("pv/power", "2000")
			n.init(logins...).want(1, "--username")
			n.init(append(logins, "--username", "evcc", "--password-file", testenv.Write(t, "password", secret))...).want(0)
			wantSame(t, "the agent's login", n.checked().MQTT.Username, "greenpack-rack")
			later := evcc()
			later.publish("pv/more", "still heard")
			later.Await(t, "still heard")
			n.runsAJob()
			later.Await(t, "greenpack/rack/status")
			if _, err := transport.Dial(patient(t), transport.Options{URL: n.url}); err == nil {
				t.Error("the broker now lets anyone in")
			}
		})
	}
}

func TestInitUsesAGivenLoginAndSendsItNowhereElse(t *testing.T) {
	t.Parallel()
	files := map[string]string{"passwd": "me:" + secret + "\n"}
	n, _, logins := withMosquitto(t, "password_file DIR/passwd", files)
	newRaw(t, rawOptions(n.url).SetUsername("me").SetPassword(secret)).retain("pv/power", "2000")
	n.init(logins[1:]...).want(1, "give --username and --password-file")
	if os.Getuid() == 0 {
		n.env = []string{"SUDO_UID=4321", "SUDO_GID=4321"}
		logins = append(logins, "--group", "1234")
	}
	n.init(append(logins[1:], "--username", "me", "--password-file", testenv.Write(t, "password", secret))...).want(0)
	n.runsAJob()
	for name, want := range map[string]string{"broker.password": "-rw-r----- 0 1234", "client.password": "-rw------- 4321 0"} {
		info, err := os.Stat(n.path(name))
		testenv.Must(t, err)
		if stat := info.Sys().(*syscall.Stat_t); os.Getuid() == 0 {
			wantSame(t, name, fmt.Sprint(info.Mode(), stat.Uid, stat.Gid), want)
		}
	}
	other, _, _ := withMosquitto(t, "password_file DIR/passwd", files)
	testenv.Start(t, n.command("jobs", "--url", other.url)).Await(t, "refused the login")
}

func TestInitListensThroughTLSAndKeepsTheCertificates(t *testing.T) {
	t.Parallel()
	dir, plainPort := t.TempDir(), testenv.FreePort(t)
	ca := issue(t, dir, "ca", nil)
	issue(t, dir, "server", ca)
	issue(t, dir, "me", ca)
	m := testenv.NewMosquitto(t, fmt.Sprintf("allow_anonymous true\nlistener %d 127.0.0.1\nlistener PORT 127.0.0.1\n"+
		"cafile %s/ca.pem\ncertfile %[2]s/server.pem\nkeyfile %[2]s/server.key\nrequire_certificate true\n", plainPort, dir)).Start(t)
	retainAll(t, fmt.Sprint("tcp://127.0.0.1:", plainPort), "evcc/site/", map[string]string{"pvPower": "2000"})
	n := newNewcomer(t, fmt.Sprint("mqtts://127.0.0.1:", m.Port))
	n.init("--server", miniServer, "--ca-file", dir+"/ca.pem", "--cert-file", dir+"/me.pem", "--key-file", dir+"/me.key").want(0, "Found evcc")
	testenv.Must(t, os.RemoveAll(dir))
	n.runsAJob()
}

func TestInitAddsNoLoginsThatWouldLockAClientOut(t *testing.T) {
	t.Parallel()
	rotated := testenv.Write(t, "log.1", "1: New client connected from ::1:2 as a (p2, c1, k60, u'kim').\n")
	run(t, "", testenv.Tool(t, "gzip"), rotated).want(0)
	for want, test := range map[string]struct {
		directives, user, id string // the directives come once the broker runs, since it may not know them
		flags                []string
	}{
		`"DVES_USER" without being checked`: {user: "DVES_USER"},
		`"lamp#1" have + or #`:              {id: "lamp#1"},
		`has "plugin_load"`:                 {directives: "plugin_load pw /usr/lib/mosquitto_password_file.so\nplugin_opt_password_file /etc/pw\nplugin_use pw"},
		"its ACL goes by user names":        {directives: "acl_file " + testenv.Write(t, "acl", "pattern readwrite home/%u/#\n")},
		`"kim" without being checked`:       {directives: "log_dest file " + strings.TrimSuffix(rotated, ".1")},
		`has "listener_allow_anonymous"`:    {directives: "listener_allow_anonymous true"},
		`has "a_future_directive"`:          {directives: "# plugin x\nmax_keepalive 60\nuse_identity_as_username false\na_future_directive 1"},
		`the topic "$aws/things/# both"`:    {directives: "connection cloud\nclientid br1\nlocal_clientid br1\ntopic $SYS/broker/uptime out\ntopic $aws/things/# both"},
		`lets "me" in without`:              {flags: []string{"--username", "me", "--password-file", testenv.Write(t, "password", secret)}},
	} {
		n, m, logins := withMosquitto(t, "allow_anonymous true\nlog_dest file DIR/log", nil)
		options := rawOptions(n.url).SetUsername(test.user)
		if test.id != "" {
			options.SetClientID(test.id)
		}
		newRaw(t, options).retain("pv/power", "2000")
		conf := filepath.Join(m.Dir, "mosquitto.conf")
		before := testenv.ReadFile(t, conf) + "\n" + test.directives
		testenv.Must(t, os.WriteFile(conf, []byte(before), 0o600))
		n.init(append(logins, test.flags...)...).want(1, "is left as it is", want, "\ntopic write greenpack/rack/#\nuser greenpack-rack-client\n", "--no-logins")
		n.wroteNothing()
		wantSame(t, "the broker's configuration", testenv.ReadFile(t, conf), before)
	}
}

func TestInitTakesAllBackIfALoginThatWorkedFails(t *testing.T) {
	t.Parallel()
	// The broker has a password that its file no longer has, so the reload ends that login.
	n, m, logins := withMosquitto(t, "password_file DIR/passwd", map[string]string{"passwd": "me:" + secret + "\n"})
	newRaw(t, rawOptions(n.url).SetUsername("me").SetPassword(secret)).retain("pv/power", "2000")
	_, passwords, _ := strings.Cut(testenv.ReadFile(t, filepath.Join(m.Dir, "mosquitto.conf")), "password_file ")
	passwords = strings.Fields(passwords)[0]
	run(t, "", testenv.Tool(t, "mosquitto_passwd"), "-b", passwords, "me", "another").want(0)
	before := testenv.ReadFile(t, passwords)
	n.init(append(logins, "--listen", "1s", "--username", "me", "--password-file", testenv.Write(t, "password", secret))...).want(1, `trying the login "me"`, "as it was before")
	n.wroteNothing()
	wantSame(t, "the passwords", testenv.ReadFile(t, passwords), before)
}

func TestInitTakesAllBackIfTheBrokerDoesNotFollow(t *testing.T) {
	t.Parallel()
	n, m, logins := withMosquitto(t, "allow_anonymous true", nil)
	newRaw(t, rawOptions(n.url)).retain("pv/power", "2000")
	n.init(append(logins, "--reload", "false")...).want(1, "--reload", "as it was before")
	n.init(append(logins, "--reload", "true", "--listen", "200ms")...).want(1, "has not read", "as it was before")
	n.wroteNothing()
	if left, _ := filepath.Glob(filepath.Join(m.Dir, "*greenpack*")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestASecondInitKeepsWhoMayReadTheLoginsAndNamesTheServersThatItDrops(t *testing.T) {
	t.Parallel()
	n, _, logins := withMosquitto(t, "allow_anonymous true", nil)
	newRaw(t, rawOptions(n.url)).retain("pv/power", "2000")
	group := fmt.Sprint(os.Getgid())
	n.init(append(logins, "--client-group", group, "--server", "xeon cpus=8 idle=50 full=150 stays-on=yes")...).want(0)
	n.init(append(logins, "--overwrite")...).want(0, `leaves out "xeon"`)
	info, err := os.Stat(n.path("client.password"))
	testenv.Must(t, err)
	wantSame(t, "its mode", info.Mode().String(), "-rw-r-----")
}
