package e2e

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func TestHelpAndVersionAreCommandsToo(t *testing.T) {
	t.Parallel()
	for command, flag := range map[string]string{"help": "--help", "help run": "run --help", "help bridge slurm": "bridge slurm --help", "version": "--version"} {
		got, want := tool(t, strings.Fields(command)...).want(0), tool(t, strings.Fields(flag)...).want(0)
		if got.stdout != want.stdout {
			t.Errorf("%s prints\n%s\nand %s\n%s", command, got.stdout, flag, want.stdout)
		}
	}
	tool(t, "help", "sumbit").want(2, `did you mean "submit"`)
	if own, _, _ := strings.Cut(tool(t, "help", "run").stdout, "\nBroker"); strings.Contains(own, "file") || strings.Contains(own, "submit") {
		t.Errorf("run's help speaks of another command:\n%s", own)
	}
}

func TestBashCompletesThroughTheTool(t *testing.T) {
	t.Parallel()
	// The words are split as readline splits them.
	cmd := exec.Command(testenv.Tool(t, "bash"), "-c", `source <(greenpack completion bash)
		COMP_LINE='greenpack submit --url tcp://a:1 --pause=fr' COMP_POINT=${#COMP_LINE}
		COMP_WORDS=(greenpack submit --url tcp : //a : 1 --pause = fr) COMP_CWORD=10
		_greenpack greenpack fr =; echo "${COMPREPLY[@]}"`)
	cmd.Env = append(os.Environ(), "PATH="+binDir)
	if out, err := cmd.CombinedOutput(); err != nil || string(out) != "freeze\n" {
		t.Errorf("%v: %q", err, out)
	}
}
