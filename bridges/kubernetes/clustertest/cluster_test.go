package clustertest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	typedv1 "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/tools/clientcmd"

	"greenpack/internal/testenv"
)

// A cluster is etcd, kube-apiserver and kube-scheduler, with the shipped manifests applied.
type cluster struct {
	typedv1.CoreV1Interface        // as the administrator
	bin                     string // the folder of Kubernetes' binaries
	home                    string
	admin, bridge           string // kubeconfig files
	server                  *testenv.Process
	startServer             func()
}

func shipped(parts ...string) string {
	return testenv.Root(append([]string{"bridges", "kubernetes"}, parts...)...)
}

func startCluster(t *testing.T) *cluster {
	c := &cluster{bin: os.Getenv("GREENPACK_TEST_KUBERNETES"), home: t.TempDir()}
	if c.bin == "" {
		t.Skip("needs a control plane: run make test-kubernetes")
	}
	loopback := func(scheme string) string { return fmt.Sprint(scheme, "://127.0.0.1:", testenv.FreePort(t)) }
	etcd, peer, server, token := loopback("http"), loopback("http"), loopback("https"), rand.Text()
	testenv.Start(t, exec.Command(testenv.Tool(t, "etcd"), "--data-dir", t.TempDir(), "--listen-client-urls", etcd,
		"--advertise-client-urls", etcd, "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer, "--initial-cluster", "default="+peer))
	key := signingKey(t)
	flags := []string{"--etcd-servers", etcd, "--cert-dir", c.home,
		"--bind-address=127.0.0.1", "--advertise-address=127.0.0.1", "--secure-port", server[strings.LastIndex(server, ":")+1:],
		"--endpoint-reconciler-type=none", "--service-cluster-ip-range=10.0.0.0/24", "--authorization-mode=RBAC",
		"--token-auth-file", testenv.Write(t, "tokens", token+",admin,admin,system:masters\n"),
		"--service-account-issuer", server, "--service-account-key-file", key, "--service-account-signing-key-file", key,
		// These two need kube-controller-manager.
		"--disable-admission-plugins=ServiceAccount,TaintNodesByCondition"}
	c.admin = c.kubeconfig(t, server, token)
	c.startServer = func() {
		c.server = testenv.Start(t, exec.Command(filepath.Join(c.bin, "kube-apiserver"), flags...))
		c.server.Await(t, "Serving securely")
		config, err := clientcmd.BuildConfigFromFlags("", c.admin)
		testenv.Must(t, err)
		config.QPS = -1
		c.CoreV1Interface = typedv1.NewForConfigOrDie(config)
		poll(t, "the API server", func() bool { return c.RESTClient().Get().AbsPath("/readyz").Do(t.Context()).Error() == nil })
	}
	c.startServer()
	testenv.Start(t, exec.Command(filepath.Join(c.bin, "kube-scheduler"), "--kubeconfig", c.admin, "--secure-port=0", "--leader-elect=false"))

	c.kubectl(t, "apply", "--warnings-as-errors", "-f", shipped("manifests"))
	c.bridge = c.kubeconfig(t, server, c.kubectl(t, "create", "token", "greenpack-kubernetes", "--namespace", "greenpack", "--duration", "24h"))
	poll(t, "the admission policy", func() bool { return c.gates(t) })
	return c
}

// gates reports whether a new pod that opts in would be held.
func (c *cluster) gates(t *testing.T) bool {
	pod, err := c.Pods("default").Create(t.Context(), newPod("probe", "1", "1h"), metav1.CreateOptions{DryRun: []string{metav1.DryRunAll}})
	return err == nil && len(pod.Spec.SchedulingGates) > 0
}

func signingKey(t *testing.T) string {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	testenv.Must(t, err)
	der, err := x509.MarshalECPrivateKey(key)
	testenv.Must(t, err)
	return testenv.Write(t, "signing.key", string(pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: der})))
}

func (c *cluster) kubeconfig(t *testing.T, server, token string) string {
	return testenv.Write(t, "kubeconfig", fmt.Sprintf(`
apiVersion: v1
kind: Config
current-context: test
contexts: [{name: test, context: {cluster: test, user: test}}]
clusters: [{name: test, cluster: {server: %q, certificate-authority: %q}}]
users: [{name: test, user: {token: %q}}]
`, server, filepath.Join(c.home, "apiserver.crt"), token))
}

// run runs a program that can reach this cluster and no other, and returns its output.
func (c *cluster) run(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Env, cmd.Stderr = []string{"KUBECONFIG=" + c.admin, "HOME=" + c.home, "PATH=" + c.bin + ":/usr/bin:/bin"}, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s%s", program, args, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (c *cluster) kubectl(t *testing.T, args ...string) string {
	t.Helper()
	return c.run(t, filepath.Join(c.bin, "kubectl"), args...)
}

// poll waits for what sends no event.
func poll(t *testing.T, what string, done func() bool) {
	t.Helper()
	for tick, timeout := time.Tick(100*time.Millisecond), time.After(2*testenv.Patience); !done(); {
		select {
		case <-tick:
		case <-timeout:
			t.Fatal("waited in vain for ", what)
		}
	}
}
