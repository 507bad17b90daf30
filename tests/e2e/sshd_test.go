package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"greenpack/internal/testenv"
)

// sshServer is a real sshd on loopback. Its dir has the keys host and ssh_key, and key is the path of the second.
type sshServer struct{ sshd, dir, key, port string }

func newSSHServer(t *testing.T) sshServer {
	s := sshServer{sshd: testenv.Tool(t, "sshd"), dir: t.TempDir(), port: fmt.Sprint(testenv.FreePort(t))}
	s.key = filepath.Join(s.dir, "ssh_key")
	for _, key := range []string{filepath.Join(s.dir, "host"), s.key} {
		run(t, "", testenv.Tool(t, "ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", key).want(0)
	}
	return s
}

// start takes the file of the keys that may log in, and further lines of configuration.
func (s sshServer) start(t *testing.T, authorizedKeys, more string) *testenv.Process {
	if os.Getuid() == 0 {
		testenv.Must(t, os.MkdirAll("/run/sshd", 0o755)) // which its service would make
	}
	config := fmt.Sprintf("ListenAddress 127.0.0.1:%s\nHostKey %s/host\nAuthorizedKeysFile %s\n", s.port, s.dir, authorizedKeys) +
		"StrictModes no\nPidFile none\nPasswordAuthentication no\nUsePAM yes\n" + more
	return testenv.Start(t, exec.Command(s.sshd, "-D", "-e", "-f", testenv.Write(t, "sshd_config", config)))
}

// command returns the words that run something there, through the server named {bin}.
func (s sshServer) command(t *testing.T, remote ...string) []string {
	return append([]string{
		testenv.Tool(t, "ssh"), "-F", "none", "-p", s.port, "-i", s.key, "-o", "BatchMode=yes", "-o", "StrictHostKeyChecking=no",
		"-o", "UserKnownHostsFile=" + s.dir + "/known", "{bin}",
	}, remote...)
}
