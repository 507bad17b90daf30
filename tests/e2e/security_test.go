package e2e

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"greenpack/internal/testenv"
)

const secret = "s3cret-of-"

// shipped starts Mosquitto on the files in configs/. Only their folder and the listener's
// address are replaced, and for TLS their own lines are uncommented.
func shipped(t *testing.T, dir string, withTLS bool) *testenv.Mosquitto {
	t.Helper()
	config := testenv.ReadFile(t, testenv.Root("configs", "mosquitto.conf"))
	if withTLS {
		config = regexp.MustCompile(`(?m)^#(\w)`).ReplaceAllString(config, "$1")
	}
	config = strings.NewReplacer("/etc/mosquitto/certs/", dir+"/", "/etc/mosquitto/", dir+"/", "listener 1883", "listener PORT 127.0.0.1").Replace(config)
	passwords := filepath.Join(dir, "greenpack.passwd")
	testenv.Must(t, os.WriteFile(passwords, nil, 0o600))
	testenv.Must(t, os.WriteFile(filepath.Join(dir, "greenpack.acl"), []byte(testenv.ReadFile(t, testenv.Root("configs", "mosquitto.acl"))), 0o600))
	for _, user := range []string{"rack1", "submitter", "watcher"} {
		run(t, "", testenv.Tool(t, "mosquitto_passwd"), "-b", passwords, user, secret+user).want(0)
		testenv.Must(t, os.WriteFile(filepath.Join(dir, user), []byte(secret+user+"\r\n"), 0o600))
	}
	return testenv.NewMosquitto(t, config).Start(t)
}

func TestTheShippedBrokerFiles(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	url := shipped(t, dir, false).URL()
	login := func(user, file string) string {
		return fmt.Sprintf("username = %q\npassword_file = %q", user, filepath.Join(dir, file))
	}
	wrong := (&site{name: "rack1", url: url, mqtt: login("rack1", "watcher")}).launch(t)
	wrong.Await(t, "check the username and the password file")
	starved := (&site{name: "rack2", url: url, mqtt: login("rack1", "rack1")}).launch(t)
	agent := (&site{name: "rack1", url: url, mqtt: login("rack1", "rack1")}).start(t)

	seen := newRaw(t, rawOptions(url).SetUsername("watcher").SetPassword(secret+"watcher"), "greenpack/#")
	forger := newRaw(t, rawOptions(url).SetUsername("submitter").SetPassword(secret+"submitter"))
	for _, topic := range []string{"decisions", "decisions/json", "state", "status", "bins/roof-1"} {
		forger.publish("greenpack/rack1/"+topic, "forged")
	}
	seen.publish("greenpack/rack1/jobs", `{"id":"forged","size":1}`)
	tool(t, "submit", "--url", url, "--size", "1").want(1, "refused the login")
	tool(t, "submit", "--url", url, "--id", "real", "--size", "1", "--username", "submitter", "--password-file", filepath.Join(dir, "submitter")).want(0, "placed")
	if seen.Await(t, `"id":"real","status":"placed"`); strings.Contains(seen.String(), "forged") {
		t.Errorf("a forgery got through:\n%s", seen)
	}

	starved.Await(t, "ACL must let this user")
	if all := wrong.String() + starved.String() + agent.String() + seen.String(); strings.Contains(all, secret) || strings.Contains(starved.String(), "msg=online") {
		t.Errorf("a secret is shown, or an agent that hears nothing is online:\n%s", all)
	}
}

type signer struct {
	cert *x509.Certificate
	key  *ecdsa.PrivateKey
}

// issue writes name.pem and name.key. Without a parent it makes an authority.
func issue(t *testing.T, dir, name string, parent *signer) *signer {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	s := &signer{&x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: parent == nil, BasicConstraintsValid: true,
	}, key}
	if parent == nil {
		parent = s
	}
	cert, err := x509.CreateCertificate(rand.Reader, s.cert, parent.cert, &key.PublicKey, parent.key)
	testenv.Must(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(key)
	testenv.Must(t, err)
	testenv.Must(t, os.WriteFile(filepath.Join(dir, name+".pem"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	testenv.Must(t, os.WriteFile(filepath.Join(dir, name+".key"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}), 0o600))
	return s
}

func TestTLSWithClientCertificates(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	ca := issue(t, dir, "ca", nil)
	issue(t, dir, "other", nil)
	for _, name := range []string{"server", "rack1", "submitter"} {
		issue(t, dir, name, ca)
	}
	url := strings.Replace(shipped(t, dir, true).URL(), "tcp", "mqtts", 1)
	files := func(ca, name string) string {
		return fmt.Sprintf("ca_file = '%s/%s.pem'\ncert_file = '%[1]s/%[3]s.pem'\nkey_file = '%[1]s/%[3]s.key'", dir, ca, name)
	}
	(&site{name: "rack1", url: url, mqtt: files("other", "rack1")}).launch(t).Await(t, "certificate is not trusted")
	(&site{name: "rack1", url: url, mqtt: files("ca", "rack1")}).start(t)
	submit := []string{"submit", "--url", url, "--size", "1", "--ca-file", dir + "/ca.pem"}
	tool(t, submit...).want(1, "client certificate")
	tool(t, append(submit, "--cert-file", dir+"/submitter.pem", "--key-file", dir+"/submitter.key")...).want(0, "placed")
}

func TestWebSocket(t *testing.T) {
	t.Parallel()
	// Mosquitto binds WebSocket listeners to loopback only with socket_domain.
	port := testenv.FreePort(t)
	testenv.NewMosquitto(t, testenv.Open+fmt.Sprintf("listener %d 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n", port)).Start(t)
	s := site{url: fmt.Sprintf("ws://127.0.0.1:%d/mqtt", port)}
	s.start(t)
	tool(t, "submit", "--url", s.url, "--size", "1").want(0, "placed")
}
