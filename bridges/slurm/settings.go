package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/bridges/internal/reconcile"
)

// settings is what the bridge needs of Slurm's configuration, and of its own standing there.
type settings struct {
	version      string // of squeue, which decides what it prints
	wholeNodes   bool   // every job gets one
	countsMemory bool
	sockets      bool // are what jobs get, and not cores
	private      bool // users see only their own jobs, or no nodes
	admin        bool // the bridge runs as root or SlurmUser
	operator     bool // or as one who may see and change all jobs
	// exclusiveField says that squeue has one. OverSubscribe=NO then no longer means a whole node.
	exclusiveField bool
	reserved       map[string]reserved // by node
	// requeueDelay is for how long Slurm keeps a job back after a requeue.
	requeueDelay time.Duration
}

// reserved is what a node keeps for its system, which sinfo does not show.
type reserved struct {
	cpus      int
	megabytes float64
}

func readReserved(ctx context.Context, run runner) (map[string]reserved, error) {
	out, err := run(ctx, "scontrol", "--oneliner", "show", "nodes")
	all := map[string]reserved{}
	for line := range strings.Lines(out) {
		total := field(line, "CPUTot")
		all[field(line, "NodeName")] = reserved{int(count(total) - count(cmp.Or(field(line, "CPUEfctv"), total))), megabytes(field(line, "MemSpecLimit"))}
	}
	return all, err
}

func readSettings(ctx context.Context, run runner) (*settings, error) {
	out, err := run(ctx, "scontrol", "show", "config")
	if err != nil {
		return nil, err
	}
	version, err := run(ctx, "squeue", "--version")
	if err != nil {
		return nil, err
	}
	values := map[string]string{}
	for line := range strings.Lines(out) {
		if key, value, found := strings.Cut(line, "="); found {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	selects, hidden := strings.ToUpper(values["SelectTypeParameters"]), strings.Split(values["PrivateData"], ",")
	s := &settings{
		version: strings.TrimSpace(version[strings.LastIndexByte(version, ' ')+1:]), wholeNodes: values["SelectType"] == "select/linear",
		countsMemory: strings.Contains(selects, "MEMORY"), sockets: strings.Contains(selects, "CR_SOCKET"),
		private: slices.Contains(hidden, "jobs") || slices.Contains(hidden, "nodes"),
		admin:   os.Getuid() == 0 || strings.HasSuffix(values["SlurmUser"], "("+strconv.Itoa(os.Getuid())+")"),
	}
	expiry := field(strings.ReplaceAll(values["AuthInfo"], ",", " "), "cred_expire")
	s.requeueDelay = time.Duration(1+count(cmp.Or(expiry, "120"))) * time.Second
	s.operator = s.admin || isOperator(ctx, run)
	if s.private && !s.operator {
		return nil, fmt.Errorf("%w: PrivateData hides other users' jobs or the nodes from it; run it as SlurmUser", reconcile.ErrUnfit)
	}
	// One that does not know the field complains, and prints no title for it.
	title, _ := run(ctx, "squeue", "--local", "--states=BOOT_FAIL", "--Format=JobID,Exclusive")
	s.exclusiveField = strings.Contains(title, "EXCLUSIVE")
	s.reserved, err = readReserved(ctx, run)
	return s, err
}

func isOperator(ctx context.Context, run runner) bool {
	me, err := user.Current()
	if err != nil {
		return false
	}
	level, err := run(ctx, "sacctmgr", "--noheader", "--parsable2", "show", "user", me.Username, "format=AdminLevel")
	return err == nil && (strings.HasPrefix(level, "Operator") || strings.HasPrefix(level, "Admin"))
}

// faults returns what a check has to report.
func (s *settings) faults() (all []string) {
	if !s.operator {
		all = append(all, "this user may change only its own jobs: run the bridge as SlurmUser")
	}
	if s.version < "22.05" {
		all = append(all, fmt.Sprintf("this is Slurm %s, and the bridge needs 22.05 or later", s.version))
	}
	return all
}
