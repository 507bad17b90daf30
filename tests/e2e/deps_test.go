package e2e

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func goList(t *testing.T, format string, args ...string) []string {
	t.Helper()
	cmd := exec.Command("go", append([]string{"list", "-deps", "-f", format}, args...)...)
	cmd.Dir = testenv.Root()
	out, err := cmd.Output()
	testenv.Must(t, err)
	return strings.Fields(string(out))
}

func TestTheAgentLinksOnlyWhatWasWeighed(t *testing.T) {
	t.Parallel()
	weighed := []string{
		"greenpack", "periph.io/x/conn/v3", "periph.io/x/host/v3", "github.com/jonboulle/clockwork",
		"github.com/eclipse/paho.mqtt.golang", "github.com/gorilla/websocket", "golang.org/x/net", "golang.org/x/sync", "golang.org/x/sys", "golang.org/x/text",
		"github.com/tinylib/msgp", "github.com/philhofer/fwd", "github.com/pelletier/go-toml/v2",
		"github.com/simonvetter/modbus", "github.com/goburrow/serial", "github.com/coreos/go-systemd/v22",
		"github.com/VictoriaMetrics/metrics", "github.com/valyala/histogram", "github.com/valyala/fastrand",
	}
	for _, module := range goList(t, "{{with .Module}}{{.Path}}{{end}}", "./cmd/greenpackd") {
		if !slices.Contains(weighed, module) {
			t.Errorf("greenpackd links %s: see what make bench says of its size", module)
		}
	}
}

func TestPolicyAndSensorsImportNoSibling(t *testing.T) {
	t.Parallel()
	for _, top := range []string{"greenpack/policy", "greenpack/sensors"} {
		for _, pkg := range goList(t, "{{.ImportPath}}", top+"/...") {
			if strings.HasPrefix(pkg, "greenpack/") && !strings.HasPrefix(pkg, top) && (top != "greenpack/sensors" || pkg != "greenpack/internal/localname") {
				t.Errorf("%s imports %s", top, pkg)
			}
		}
	}
}

func TestInternalImportsNothingAboveIt(t *testing.T) {
	t.Parallel()
	// With -test, the packages' own tests are held to the rule too.
	for _, pkg := range goList(t, "{{.ImportPath}}", "-test", "greenpack/internal/...") {
		if strings.HasPrefix(pkg, "greenpack/") && !strings.HasPrefix(pkg, "greenpack/internal/") {
			t.Errorf("a package under internal/, or its test, imports %s", pkg)
		}
	}
}
