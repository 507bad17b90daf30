package setup

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/internal/text"
)

// This file lets the agent put servers to sleep by ssh.

const (
	sshConfigFile, sshKeyFile = "ssh_config", "ssh_key"
	// isBusy exits with 1 only if nobody but the agent is logged in, and the load is low.
	isBusy = `who | grep -qv '^greenpack ' || awk '{ exit $1 < 0.5 }' /proc/loadavg`
	// suspend takes ssh's status 255 for a server that has gone down.
	suspend = `ssh -F "$0" "$1" sudo -n systemctl suspend || [ $? = 255 ]`
)

func (v *interview) askSleep(ctx context.Context, k *kind) (err error) {
	q := k.question("May the agent put %s to sleep by ssh?", "It does so only while nobody is logged in and the load is low. Otherwise the server has to go to sleep by itself.", "sleep")
	var given *bool
	switch word := k.given["sleep"]; word {
	case "ssh", "itself":
		given = new(word == "ssh")
	case "":
	default:
		return fmt.Errorf("%s: write ssh or itself, not %s", q.Flag, text.Excerpt(word))
	}
	if allowed, err := v.ask.Confirm(ctx, q, given, v.ask != prompt.Never); err != nil || !allowed {
		return err
	}
	k.sshConfig = absolute(v.beside(sshConfigFile))
	return nil
}

func (p *plan) sleepers() (names []string) {
	for _, k := range p.servers {
		if k.sshConfig != "" {
			names = append(names, k.names...)
		}
	}
	return names
}

// sshFiles returns those of the agent's login that are needed and not there.
func (v *interview) sshFiles(ctx context.Context) (files []file, err error) {
	lacks := func(name string) bool { _, err := os.Lstat(v.beside(name)); return err != nil }
	if v.plan.sleepers() == nil || !lacks(sshConfigFile) {
		return nil, nil
	}
	knownHosts := filepath.Join(cmp.Or(v.plan.stateDir, configs.Default().StateDir), "known_hosts")
	config := fmt.Sprintf("User greenpack\nIdentityFile %q\nUserKnownHostsFile %q\nStrictHostKeyChecking accept-new\n"+
		"BatchMode yes\nConnectTimeout 5\nServerAliveInterval 3\nServerAliveCountMax 2\n", absolute(v.beside(sshKeyFile)), knownHosts)
	files = []file{{path: v.beside(sshConfigFile), content: []byte(config), access: public}}
	if !lacks(sshKeyFile) {
		return files, nil
	}
	if out, err := exec.CommandContext(ctx, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", "greenpack", "-f", v.draft(sshKeyFile)).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("making the agent's key with ssh-keygen: %w. %s", err, lastLine(string(out)))
	}
	for name, who := range map[string]access{sshKeyFile: v.owners.agent, sshKeyFile + ".pub": public} {
		content, err := os.ReadFile(v.draft(name))
		if err != nil {
			return nil, err
		}
		files = append(files, file{path: v.beside(name), content: content, access: who})
	}
	slices.SortFunc(files, func(a, b file) int { return strings.Compare(a.path, b.path) })
	return files, nil
}

func (v *interview) sayHowToAllowSleep() {
	names := v.plan.sleepers()
	if names == nil {
		return
	}
	key, err := os.ReadFile(v.beside(sshKeyFile + ".pub"))
	if err != nil {
		key = []byte("YOUR-AGENT'S-PUBLIC-KEY")
	}
	fmt.Println()
	say("For the agent to put %s to sleep, run this there:", text.List(names))
	fmt.Printf(`
    sudo useradd --create-home greenpack
    echo %s | sudo install -D -m 644 /dev/stdin ~greenpack/.ssh/authorized_keys
    echo 'greenpack ALL=(root) NOPASSWD: /usr/bin/systemctl suspend' | sudo install -m 440 /dev/stdin /etc/sudoers.d/greenpack
`, text.Plain(text.ShellWord("restrict "+strings.TrimSpace(string(key)))))
}
