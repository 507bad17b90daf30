package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

// machine is a whole systemd with logind, sshd, Mosquitto and the agent, in a network of its own. It is both the machine
// on which its owner types, and the server xeon.
type machine struct {
	t            *testing.T
	root, cgroup string
	systemd      *testenv.Process
}

const homeSite = `name = "home"
[[server]]
bins = ["xeon"]
cpus = 32
gpus = 1
watts = 200
[[feed]]
name = "roof"
bins = ["xeon"]
smoothing = "0s"
stale_after = "1h"
sensor = {type = "command", run = ["cat", "/sun"], interval = "200ms"}
`

func newMachine(t *testing.T) *machine {
	testenv.Tool(t, "systemctl")
	m, keys := &machine{t: t, root: t.TempDir()}, newSSHServer(t)
	mounts := regexp.MustCompile(`(?m)^\S+ (\S+) cgroup2 `).FindStringSubmatch(testenv.ReadFile(t, "/proc/mounts"))
	if mounts == nil || exec.Command("unshare", "--mount", "--pid", "--net", "--cgroup", "--fork", "true").Run() != nil {
		t.Skip("only root can boot systemd, and only with cgroup v2")
	}
	var err error
	if m.cgroup, err = os.MkdirTemp(mounts[1], "greenpack-test-"); err != nil {
		t.Skip("systemd needs a cgroup: ", err)
	}
	t.Cleanup(m.removeCgroups)
	service := func(command string) string {
		return "[Service]\nExecStart=" + command + "\n[Install]\nWantedBy=multi-user.target\n"
	}
	for path, content := range map[string]string{
		"added/bin/greenpack":                             testenv.ReadFile(t, filepath.Join(binDir, "greenpack")),
		"added/bin/greenpackd":                            testenv.ReadFile(t, filepath.Join(binDir, "greenpackd")),
		"added/lib/systemd/user/greenpack-runner.service": testenv.ReadFile(t, testenv.Root("firmware", "package", "greenpack-runner.service")),

		"etc/passwd":                             "root:x:0:0::/root:/bin/sh\nowner:x:1000:1000::/home/owner:/bin/sh\nsshd:x:100:65534::/run/sshd:/bin/false\n",
		"etc/group":                              "root:x:0:\ntty:x:5:\nowner:x:1000:\n",
		"etc/shadow":                             "root:*:1::::::\nowner:*:1::::::\n",
		"etc/hosts":                              "127.0.0.1 localhost xeon\n",
		"etc/machine-id":                         strings.Repeat("1", 32) + "\n",
		"etc/sshd_config":                        "ListenAddress 127.0.0.1\nHostKey /etc/host_key\nStrictModes no\nUsePAM yes\n",
		"etc/host_key":                           testenv.ReadFile(t, keys.dir+"/host"),
		"etc/greenpack/greenpack.toml":           homeSite,
		"etc/systemd/system/test-sshd.service":   service("/usr/sbin/sshd -D -f /etc/sshd_config\nRuntimeDirectory=sshd"),
		"etc/systemd/system/test-broker.service": service("/usr/sbin/mosquitto\nUser=owner"),
		"etc/systemd/system/test-agent.service":  service("/usr/bin/greenpackd\nStateDirectory=greenpack"),

		"home/owner/.ssh/id_ed25519":                      testenv.ReadFile(t, keys.key),
		"home/owner/.ssh/authorized_keys":                 testenv.ReadFile(t, keys.key+".pub"),
		"home/owner/.ssh/config":                          "StrictHostKeyChecking accept-new\nBatchMode yes\nLogLevel error\n",
		"home/owner/.config/systemd/user/folding.service": "[Service]\nExecStart=sleep 1d\n",
		"home/owner/render.sh":                            "#!/bin/sh\necho rendered | tee -a did\n",
		"home/owner/backup.sh":                            "#!/bin/sh\necho backed up | tee -a did\n",
		"sun":                                             "0",
	} {
		m.write(path, content)
	}
	run(t, "", "/bin/sh", "-ec", `cd "$0"; chmod 755 . ; chmod 700 etc/host_key home/owner/.ssh/*; chown -R 1000:1000 home/owner
cp -a /etc/pam.d /etc/security /etc/login.defs /etc/nsswitch.conf /etc/alternatives /etc/os-release /etc/ld.so.cache etc/
systemd-sysusers --root . /usr/lib/sysusers.d/*.conf; systemctl --root . enable test-sshd test-broker test-agent`, m.root).want(0)
	return m
}

func (m *machine) write(path, content string) {
	path = filepath.Join(m.root, path)
	testenv.Must(m.t, os.MkdirAll(filepath.Dir(path), 0o755))
	testenv.Must(m.t, os.WriteFile(path, []byte(content), 0o755))
}

func (m *machine) removeCgroups() {
	var dirs []string
	_ = filepath.WalkDir(m.cgroup, func(path string, entry fs.DirEntry, _ error) error {
		if entry != nil && entry.IsDir() {
			dirs = append(dirs, path)
		}
		return nil
	})
	for _, dir := range slices.Backward(dirs) {
		for tries := 0; os.Remove(dir) != nil && tries < 50; tries++ { // its processes may still be ending
			time.Sleep(100 * time.Millisecond)
		}
	}
}

func (m *machine) boot() {
	cgroup, err := os.MkdirTemp(m.cgroup, "boot-")
	testenv.Must(m.t, err)
	testenv.Must(m.t, os.Chmod(cgroup, 0o755)) // for the owner's own systemd
	m.systemd = testenv.Start(m.t, exec.Command(testenv.Root("tests", "e2e", "testdata", "boot"), m.root, cgroup))
	m.until("systemctl is-active multi-user.target test-sshd test-agent", "active\nactive\nactive\n")
}

// asRoot runs a line inside the machine, without a login.
func (m *machine) asRoot(line string) result {
	m.t.Helper()
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", m.systemd.Pid()))
	pid := strings.TrimSpace(string(children))
	if name, _ := os.ReadFile("/proc/" + pid + "/comm"); string(name) != "systemd\n" { // or the line would not be inside
		return result{t: m.t, code: -1, stderr: "systemd does not run: " + m.systemd.String()}
	}
	return run(m.t, "", "/usr/bin/nsenter", "--target", pid, "--mount", "--pid", "--net", "--uts", "--ipc", "/usr/bin/env", "-i", "PATH=/usr/bin", "sh", "-c", line)
}

// login runs lines as the owner through sshd, and logs out.
func (m *machine) login(lines string) result {
	m.t.Helper()
	m.write("lines", lines)
	return m.asRoot("setpriv --reuid 1000 --regid 1000 --clear-groups ssh localhost sh -e /lines")
}

func (m *machine) until(line, want string) {
	m.t.Helper()
	for end := time.Now().Add(6 * testenv.Patience); ; time.Sleep(time.Second) {
		r := m.asRoot(line)
		if r.stdout == want {
			return
		}
		if time.Now().After(end) {
			m.t.Fatalf("%s prints %q %s, want %q\n%s", line, r.stdout, r.stderr, want, m.asRoot("journalctl -n 60").stdout)
		}
	}
}

// It follows the home guide, but for times that a test can wait for.
func TestUnderSystemdJobsOutliveALogoutAndARebootAndAServiceFollowsTheSun(t *testing.T) {
	t.Parallel()
	m, guide := newMachine(t), testenv.ReadFile(t, testenv.Root("docs", "home.md"))
	sooner := strings.NewReplacer(`"0 6 * * *"`, `"@every 2s"`, `by = "20:00"`, `wait = "12h"`, "--by 18:00", "--wait 12h")
	step := func(start string) string {
		return sooner.Replace(regexp.MustCompile(`(?m)^    ` + start + `.*\n`).FindString(guide))
	}
	const folding = "systemctl --user --machine owner@ is-active folding"
	m.boot()
	m.login(step("systemctl --user enable")+step("greenpack run --detach")).want(0, "render\n", "enable-linger")
	m.asRoot("loginctl enable-linger owner").want(0)
	m.write("home/owner/.config/greenpack/tasks.toml", sooner.Replace(regexp.MustCompile("(?s)```toml\n(.*?)```").FindStringSubmatch(guide)[1]))
	m.login(step("systemctl --user reload")+"until "+step("greenpack run --task")+"do sleep 0.1; done").want(0, "folding\n")
	const waiting = "greenpack jobs | awk '$2 == \"waiting\" && !/client/ { print $1 }' | sort"
	m.until("loginctl list-sessions --no-legend; "+waiting, "backup\nfolding\nrender\n")

	m.asRoot("systemctl reboot")
	m.systemd.Exit(t)
	m.boot()
	m.until(waiting, "backup\nfolding\nrender\n")
	m.until(folding+"; cat /home/owner/did", "inactive\n")
	m.write("sun", "2000")
	m.until(folding+"; grep -c rendered /home/owner/did; grep -m 1 backed /home/owner/did", "active\n1\nbacked up\n")
	m.login(step("greenpack history")+step("greenpack logs")).want(0, "succeeded", "rendered")
	m.write("sun", "0") // the agent takes the first four minutes of that for a cloud
	m.until(folding, "inactive\n")
	m.login("until greenpack history folding | grep paused; do sleep 0.1; done").want(0)
}
