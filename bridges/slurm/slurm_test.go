package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"greenpack/bridges/internal/reconcile"
)

func TestExpand(t *testing.T) {
	for list, want := range map[string]string{
		"": "", "n1": "n1", "n[08-10,12],gpu": "n08 n09 n10 n12 gpu", "r[1-2]n[1,3]x y": "r1n1x r1n3x r2n1x r2n3x y",
		"n[1": "error", "n[]": "error", "n[3-1]": "error", "n[0-9223372036854775807]": "error", "n[1-9999][1-9999]": "error",
	} {
		names, err := expand(list)
		if err != nil {
			names = []string{"error"}
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s: got %q, want %q", list, got, want)
		}
	}
}

func TestASleepingNodeIsNotDown(t *testing.T) {
	for want, states := range map[reconcile.NodeState]string{
		reconcile.Ready: "idle idle~ idle% allocated# mixed- completing planned powered_down",
		reconcile.Down:  "down down~ idle* drained draining failing idle$ mixed@ unknown future",
	} {
		for state := range strings.FieldsSeq(states) {
			if nodeState(state) != want {
				t.Error(state)
			}
		}
	}
}

func TestTimeLimit(t *testing.T) {
	for text, want := range map[string]time.Duration{"10:30": 630 * time.Second, "2:00:00": 2 * time.Hour, "1-01:00:00": 25 * time.Hour, "UNLIMITED": 0, "": 0,
		"40": 40 * time.Minute, "1-12": 36 * time.Hour, "1-0:30": 1470 * time.Minute, "1-": 0, "99999": 0,
	} {
		if got := timeLimit(text); got != want {
			t.Errorf("%s: %v", text, got)
		}
	}
}

func heldRow(change func(*jobRow)) *jobRow {
	row := &jobRow{id: "7", state: "PENDING", submitted: "5", eligible: "200", priority: "1", restarts: "0", cpus: "2", tasks: "1", partitions: "p,q", comment: "greenpack"}
	change(row)
	return row
}

func pinToN1(r *jobRow) { r.required, r.comment = "n1", withNote(r.comment, pinNote+"n1") }

func TestWhatARowMeans(t *testing.T) {
	all := &cluster{settings: new(settings), nodes: map[string]*node{
		"n1": {partitions: []partition{{name: "p"}}, megabytes: 1000}, "n2": {partitions: []partition{{name: "q"}}, megabytes: 4000}, "n3": {partitions: []partition{{name: "r"}}},
	}}
	for want, change := range map[string]func(*jobRow){
		"held n1 n2":             func(*jobRow) {},
		"held n2":                func(r *jobRow) { r.memory = "1.50G" },
		"held n1":                func(r *jobRow) { r.required = "n1" },
		"queued n1 n2":           func(r *jobRow) { r.restarts = "1" },
		"queued n1 n2 movable":   func(r *jobRow) { pinToN1(r); r.eligible = "100" },
		"held n1 n2 unsupported": func(r *jobRow) { r.hetJob = "6" },
		"queued n2":              func(r *jobRow) { r.dependency, r.required = "afterok:1(unfulfilled)", "n2" },
	} {
		job := heldRow(change).job(all, time.Unix(100, 0))
		got := append([]string{[]string{"held", "queued"}[job.State]}, slices.DeleteFunc([]string{"n1", "n2", "n3"}, func(n string) bool { return !job.Accepts(n) })...)
		if job.Movable {
			got = append(got, "movable")
		}
		if job.Unsupported != "" {
			got = append(got, "unsupported")
		}
		if strings.Join(got, " ") != want || job.Key != "7@5" {
			t.Errorf("%s: got %q, want %q", job.Key, got, want)
		}
	}
}

func TestRelease(t *testing.T) {
	const pin, free = "StartTime=now ReqNodeList=n1 Comment=", "StartTime=now Comment="
	for name, c := range map[string]struct {
		change               func(*jobRow)
		node, refused, state string
		want                 string
		fails                bool
	}{
		"to a node":            {node: "n1", want: pin},
		"the user's own node":  {change: func(r *jobRow) { r.required = "n1" }, node: "n1", want: free},
		"with a type of GPU":   {change: func(r *jobRow) { r.perNode = "gres:gpu:a100:1" }, node: "n1", want: free},
		"unpinned":             {change: pinToN1, state: "PENDING", want: "StartTime=now ReqNodeList= Comment="},
		"node refused":         {node: "n1", refused: "ReqNodeList=n1", state: "PENDING", want: pin + "StartTime=now ReqNodeList= Comment="},
		"started meanwhile":    {node: "n1", refused: "JobId", state: "RUNNING", want: pin},
		"may span nodes":       {change: func(r *jobRow) { r.tasks = "2" }, node: "n1", state: "RUNNING"},
		"from scrontab":        {refused: "JobId", state: "PENDING", want: free},
		"without a permission": {refused: "JobId", state: "PENDING", want: free, fails: true},
	} {
		row, got := heldRow(func(r *jobRow) { r.partitions = "p" }), ""
		if c.change != nil {
			c.change(row)
		}
		e := engine{opts: new(Options), settings: new(settings), fixed: map[string]bool{}, rows: map[string]*jobRow{"k": row}, run: func(_ context.Context, program string, args ...string) (string, error) {
			if program == "squeue" {
				return c.state, nil
			}
			line, _, _ := strings.Cut(strings.Join(args, " "), "greenpack")
			if got += strings.TrimPrefix(line, "update JobId=7 "); c.refused != "" && strings.Contains(line, c.refused) {
				return "", errors.New("refused: " + name)
			}
			return "", nil
		}}
		if err := e.Release(t.Context(), reconcile.Job{Key: "k"}, c.node, reconcile.Note{}); got != c.want || (err != nil) != c.fails {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
		}
	}
}

func TestWhatAJobTakes(t *testing.T) {
	n := &node{Node: reconcile.Node{CPUs: 8}, megabytes: 4096, threads: 2, perSocket: 4}
	counted := settings{version: "22.05.8", countsMemory: true}
	for _, c := range []struct {
		row      jobRow
		settings settings
		want     string
	}{
		{jobRow{cpus: "3", memory: "1G", tres: "cpu=3,mem=1G"}, counted, "4 1024 0"},
		{jobRow{cpus: "3", memory: "100M", tres: "cpu=3,mem=300M"}, counted, "4 400 0"},
		{jobRow{cpus: "3", threads: "1", memory: "0", perJob: "gres/gpu=2"}, counted, "6 4096 2"},
		{jobRow{cpus: "2", tasks: "2", memory: "1G", perTask: "cpu=1,gres:gpu"}, settings{sockets: true}, "4 0 2"},
		{jobRow{cpus: "1", sharing: "NO"}, counted, "8 0 0"},
		{jobRow{cpus: "1", sharing: "NO"}, settings{version: "26.05.1"}, "2 0 0"},
		{jobRow{cpus: "1", sharing: "NO", exclusive: "NO"}, settings{exclusiveField: true}, "2 0 0"},
		{jobRow{cpus: "1", sharing: "NO", exclusive: "NODE"}, settings{exclusiveField: true}, "8 0 0"},
	} {
		takes := c.row.takes(n, &c.settings)
		if got := fmt.Sprint(takes.CPUs, takes.Memory>>20, takes.GPUs); got != c.want {
			t.Errorf("%+v: %s", c.row, got)
		}
	}
	if gpus, _ := gpusIn("gpu:a100:2(S:0,1),gpu:(null):1(IDX:N/A),shard:8"); gpus != 3 {
		t.Errorf("%d GPUs", gpus)
	}
}

func TestWhatACommentAsks(t *testing.T) {
	for comment, want := range map[string]wishes{
		"pause": {}, "greenpack do not pause duration=90m": {optedIn: true, duration: 90 * time.Minute},
		"greenpack duration=40 pause signal=B:USR1@9999 mine": {optedIn: true, pause: true, duration: 40 * time.Minute, warning: warning{"USR1", true, mostLead}},
		"greenpack pause signal=12":                           {optedIn: true, pause: true, warning: warning{"12", false, time.Minute}},
		"greenpack # greenpack: pause":                        {optedIn: true},
	} {
		if got := (&jobRow{comment: comment}).wishes(); got != want {
			t.Errorf("%s: %+v", comment, got)
		}
	}
}

func TestThePinOfTheLastReleaseIsRead(t *testing.T) {
	row := jobRow{required: "n1", adminComment: "the site's greenpack:pin=n1,until=99"}
	if node, until := row.pin(); node != "n1" || until.Unix() != 99 || row.with(row.marks()) != row.adminComment || row.with(nil) != "the site's" {
		t.Error(node, until, row.marks())
	}
}

func TestAJobThatFlapsRestsForLongerEachTime(t *testing.T) {
	m, now := marks{}, time.Unix(1e9, 0)
	var rests []float64
	for _, turn := range []int{1, 1, 1, 1, 1, 15} {
		now = now.Add(time.Duration(turn) * time.Minute)
		m.notePause(now)
		rests, now = append(rests, m.time(markRests).Sub(now).Minutes()), m.time(markRests)
		m.setTime(markResumed, now)
	}
	if !slices.Equal(rests, []float64{0, 0, 0, 2, 4, 0}) {
		t.Error(rests)
	}
}

func TestAUsersTextIsNoShareOfAJob(t *testing.T) {
	const details = "JobId=1\n     Nodes=n[1-2] CPU_IDs=0-2,8 Mem=80 GRES=gpu:2(IDX:0-1)\n     Nodes=n3 CPU_IDs=0 Mem=10 GRES=\n"
	nodes := []string{"n1", "n2", "n3"}
	if got := fmt.Sprint(parseShares(details, nodes)); got != "map[n1:{4 83886080 2} n2:{4 83886080 2} n3:{1 10485760 0}]" {
		t.Error(got)
	}
	if got := parseShares(details+"   Comment=\n Nodes=n1 CPU_IDs=0 Mem=1 GRES=\n", nodes); len(got) > 0 {
		t.Error(got)
	}
}

func TestAScriptsSignalCountsOnlyBeforeItsFirstCommand(t *testing.T) {
	for script, want := range map[string]string{
		"#!/bin/sh\n\n# mine\n#SBATCH -N2 --signal=B:USR2@9\nwork\n": "USR2", "#!/bin/sh\ncat <<E\n#SBATCH --signal=USR1\nE\n": "",
	} {
		e := engine{run: func(context.Context, string, ...string) (string, error) { return script, nil }}
		if w, err := e.warningOf(t.Context(), new(jobRow)); err != nil || w.signal != want {
			t.Errorf("%q: %+v, %v", script, w, err)
		}
	}
}
