package command

import (
	"strings"
	"testing"
	"time"
)

func TestFailuresKeepTheSecrets(t *testing.T) {
	for _, c := range []struct {
		script string
		opts   Opts
		want   string
	}{
		{"echo hunter2; exit 3", Opts{}, "exit status 3"},
		{"echo hunter2", Opts{}, "is not a number"},
		{"echo hunter2", Opts{Field: "a"}, "is not JSON"},
		{"echo hunter2", Opts{Pattern: `(\d+) W`}, "matches nothing"},
		{"yes hunter2", Opts{}, "printed more than"},
		{"sleep 600 # hunter2", Opts{Timeout: 10 * time.Millisecond}, "did not finish"},
	} {
		c.opts.Run = []string{"sh", "-c", c.script}
		if _, err := New(c.opts).Sense(t.Context()); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v, want %s", c.script, err, c.want)
		}
	}
}
