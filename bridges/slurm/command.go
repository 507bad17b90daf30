package slurm

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// commandTimeout is above the time for which Slurm's commands try a controller and its backup by default.
const commandTimeout = time.Minute

// A runner runs one of Slurm's commands, and returns its output.
type runner func(ctx context.Context, program string, args ...string) (string, error)

func runCommand(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	// A default filter such as SQUEUE_USERS would hide running jobs, which would then count as ended.
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, strings.ToUpper(program)+"_")
	}), "SLURM_TIME_FORMAT=%s")
	if program == "scontrol" {
		// It leaves two scripts in its folder if a job starts just as its node is set.
		dir, err := os.MkdirTemp("", "greenpack-scontrol-")
		if err != nil {
			return "", err
		}
		defer func() { _ = os.RemoveAll(dir) }()
		cmd.Dir = dir
	}
	var stderr strings.Builder
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %.300s", program, err, strings.TrimSpace(stderr.String()))
	}
	return string(out), nil
}

// A column is a field of squeue or sinfo, and where its value goes. A table has only names or only letters such as %i.
type column struct {
	name  string
	value *string
}

// table runs squeue or sinfo, and calls row each time that it has filled in the columns. Users write some of the
// values, line breaks included, so each ends in a text that they cannot foresee.
func (run runner) table(ctx context.Context, columns []column, row func() error, program string, args ...string) error {
	end := "|" + rand.Text()[:12] + "|"
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	format := "--Format=" + strings.Join(names, ":0"+end+",") + ":0" + end // no width, so nothing is cut off
	if strings.HasPrefix(names[0], "%") {
		format = "--format=" + strings.Join(names, end) + end
	}
	out, err := run(ctx, program, append(args, "--all", "--local", "--noheader", format)...)
	for ; err == nil && out != ""; out = strings.TrimPrefix(out, "\n") {
		for _, c := range columns {
			var found bool
			*c.value, out, found = strings.Cut(out, end)
			if !found {
				return fmt.Errorf("%s printed no %s: the bridge needs Slurm 22.05 or later", program, c.name)
			}
			if *c.value == "(null)" || *c.value == "N/A" {
				*c.value = ""
			}
		}
		err = row()
	}
	return err
}
