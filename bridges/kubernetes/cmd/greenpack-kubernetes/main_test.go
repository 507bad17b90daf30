package main

import (
	"path/filepath"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestBadStarts(t *testing.T) {
	// None of these may find a cluster.
	t.Setenv("KUBECONFIG", testenv.Write(t, "empty", ""))
	t.Setenv("KUBERNETES_SERVICE_HOST", "")
	t.Setenv("GREENPACK_AGENT", "rack")
	absent := filepath.Join(t.TempDir(), "absent")
	for _, row := range []struct {
		args []string
		want string
	}{
		{[]string{"--agent", "a/b"}, "the agent's name"},
		{[]string{"--wait", "169h"}, "--wait must be from 0s to 168h"},
		{[]string{"--wait", "-1h"}, "--wait must be from 0s to 168h"},
		{[]string{"--wait", "soon"}, "see greenpack-kubernetes --help"},
		{[]string{"--boot-timeout", "0s"}, "--boot-timeout must be above 0"},
		{[]string{"--name", strings.Repeat("x", 17)}, "at most 16"},
		{[]string{"--username", "u", "--password-file", absent}, absent},
		{[]string{"--kubeconfig", absent}, "the kubeconfig: stat " + absent},
		{nil, "no cluster is configured"},
	} {
		run, err := parse(row.args)
		if err == nil {
			err = run(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%q: %v, want %q", row.args, err, row.want)
		}
	}
}
