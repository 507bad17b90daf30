package setup

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"greenpack/internal/text"
)

// hardware is what a server says of itself, in the words of an answer.
type hardware struct{ cpus, memory, gpus string }

// describeYourself suits any login shell, and its lines cannot be mistaken for a greeting.
const describeYourself = "cat /proc/stat /proc/meminfo; nvidia-smi -L"

var (
	cpuLine    = regexp.MustCompile(`(?m)^cpu\d+ `)
	memoryLine = regexp.MustCompile(`(?m)^MemTotal:\s+(\d{1,15}) kB`)
	gpuLine    = regexp.MustCompile(`(?m)^GPU \d+:`)
)

// readHardware runs ssh as the user who called sudo, if any, since the keys and known hosts are theirs.
func readHardware(ctx context.Context, host string, as *syscall.Credential, unattended bool) (hardware, error) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute) // someone may have to type a passphrase
	defer cancel()
	args := []string{"-o", "ConnectTimeout=10"}
	if unattended {
		args = append(args, "-o", "BatchMode=yes")
	}
	cmd := exec.CommandContext(ctx, "ssh", append(args, "--", host, describeYourself)...)
	var complaints bytes.Buffer
	cmd.Stderr, cmd.WaitDelay, cmd.SysProcAttr = &complaints, time.Second, &syscall.SysProcAttr{Credential: as}
	out, err := cmd.Output() // it fails on most servers, which lack nvidia-smi
	cpus, total := len(cpuLine.FindAll(out, -1)), memoryLine.FindSubmatch(out)
	if cpus == 0 || total == nil {
		cause := "it shows no /proc/stat and /proc/meminfo, as Linux would"
		if last := lastLine(complaints.String()); cmd.ProcessState.ExitCode() == 255 && last != "" {
			cause = text.Plain(last)
		} else if cmd.ProcessState.ExitCode() < 0 {
			cause = err.Error()
		}
		return hardware{}, fmt.Errorf("reading %s by ssh: %s", host, cause)
	}
	kib, _ := strconv.ParseInt(string(total[1]), 10, 64) // the pattern has checked it
	memory := fmt.Sprint(kib>>20, "GiB")
	if kib < 4<<20 {
		memory = fmt.Sprint(kib>>10, "MiB")
	}
	return hardware{cpus: strconv.Itoa(cpus), memory: memory, gpus: strconv.Itoa(len(gpuLine.FindAll(out, -1)))}, nil
}

func lastLine(output string) string {
	output = strings.TrimSpace(output)
	return output[strings.LastIndexByte(output, '\n')+1:]
}
