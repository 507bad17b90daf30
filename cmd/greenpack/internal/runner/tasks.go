package runner

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/cmd/greenpack/internal/process"
	"greenpack/cmd/greenpack/internal/work"
	"greenpack/internal/text"
	"greenpack/internal/tomltree"
	"greenpack/transport"
)

// A TaskFile has the jobs that are asked for by name.
type TaskFile struct {
	Path, Dir       string
	OnFailure       work.Hook
	MQTT            bool
	DiscoveryPrefix string // of Home Assistant, if not its usual one
	Tasks           []*task
}

type task struct {
	name     string
	schedule *schedule // nil for none
	describe func(now time.Time) (*Job, error)
}

func (f *TaskFile) task(name string) *task {
	if i := slices.IndexFunc(f.Tasks, func(t *task) bool { return t.name == name }); i >= 0 {
		return f.Tasks[i]
	}
	return nil
}

func (f *TaskFile) errUnknown(name string) error {
	return fmt.Errorf("the runner has no task %s: add it to %s, and reload the runner", text.Excerpt(name), f.Path)
}

// Flags is how a task's other keys are read.
type Flags struct {
	Names []string // without their hyphens
	// Describe completes a job, which has its commands, from a command line.
	Describe func(job *Job, flags []string, now time.Time) error
}

const mostTasks, mostTaskFileBytes = 1000, 1 << 20

// taskName also suits a topic and an id of Home Assistant.
var taskName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

type taskReader struct {
	tomltree.Report
	flags Flags
	file  TaskFile
}

// LoadTasks reads and checks a file. Its error has a line for each mistake.
func LoadTasks(path string, flags Flags) (TaskFile, error) {
	source, err := text.ReadFile(path, mostTaskFileBytes)
	if err != nil {
		return TaskFile{}, fmt.Errorf("reading the tasks: %w", err)
	}
	r := &taskReader{Report: tomltree.Report{File: path}, flags: flags, file: TaskFile{Path: path}}
	if r.file.Dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return TaskFile{}, err
	}
	root := tomltree.Parse(source, &r.Report)
	if r.Len() > 0 {
		return TaskFile{}, r.Err()
	}
	for key, n := range root.Keys {
		switch {
		case key == "on_failure":
			r.file.OnFailure = r.command(key, n)
		case key == "mqtt" && n.Is(unstable.Bool):
			r.file.MQTT = n.Text == "true"
		case key == "mqtt":
			r.Add(n.Line, "mqtt: must be true or false")
		case key == "discovery_prefix":
			if r.file.DiscoveryPrefix = n.Text; transport.CheckPrefix(n.Text) != nil {
				r.Add(n.Line, "discovery_prefix: "+transport.CheckPrefix(n.Text).Error())
			}
		case key != "task":
			r.unknown(key, n, []string{"on_failure", "mqtt", "discovery_prefix", "task"})
		case !n.Is(unstable.Array) || slices.ContainsFunc(n.Items, func(item *tomltree.Node) bool { return !item.Is(unstable.Table) }):
			r.Add(n.Line, "task: must be written [[task]], with double brackets")
		case len(n.Items) > mostTasks:
			r.Add(n.Line, fmt.Sprintf("there are %d tasks, and the limit is %d", len(n.Items), mostTasks))
		default:
			for _, table := range n.Items {
				r.readTask(table)
			}
		}
	}
	return r.file, r.Err()
}

func (r *taskReader) unknown(key string, n *tomltree.Node, known []string) {
	hint := "the keys here are " + strings.Join(known, ", ")
	if near := tomltree.Nearest(key, known); near != "" {
		hint = "did you mean " + near + "?"
	}
	r.Add(n.Line, "unknown key "+text.Excerpt(key)+": "+hint)
}

// command takes a list of words, or a line that is split as a hook's flag is.
func (r *taskReader) command(key string, n *tomltree.Node) (words work.Hook) {
	if n.Is(unstable.String) {
		if err := words.UnmarshalText([]byte(n.Text)); err != nil {
			r.Add(n.Line, key+": "+err.Error())
		}
		return words
	}
	for _, item := range n.Items {
		words = append(words, item.Text)
	}
	if len(words) == 0 || words[0] == "" || slices.ContainsFunc(n.Items, func(item *tomltree.Node) bool { return !item.Is(unstable.String) }) {
		r.Add(n.Line, key+`: must be a command, such as ["ssh", "{bin}", "./backup.sh"]`)
	}
	return words
}

func (r *taskReader) readTask(table *tomltree.Node) {
	t, model, mistakes := &task{}, Job{Dir: r.file.Dir}, r.Len()
	commands := map[string]*work.Hook{
		"command": (*work.Hook)(&model.Args), "start": (*work.Hook)(&model.Args), "stop": &model.Stop, "running": &model.Running,
		"on_pause": &model.OnPause, "on_resume": &model.OnResume, "on_failure": &model.OnFailure,
	}
	known := []string{"name", "schedule", "command", "start", "stop", "running"}
	for _, name := range r.flags.Names {
		known = append(known, strings.ReplaceAll(name, "-", "_"))
	}
	var flags []string
	for _, key := range slices.Sorted(maps.Keys(table.Keys)) {
		var err error
		switch n := table.Keys[key]; {
		case !slices.Contains(known, key):
			r.unknown(key, n, known)
		case key == "name":
			t.name = n.Text
		case key == "schedule":
			if t.schedule, err = parseSchedule(n.Text); err != nil {
				r.Add(n.Line, "schedule: "+text.Plain(err.Error()))
			}
		case commands[key] != nil:
			*commands[key] = r.command(key, n)
		case key == "on" && len(n.Items) > 0:
			for _, item := range n.Items {
				flags = append(flags, flagOf(key)+"="+item.Text)
			}
		case n.Is(unstable.Array, unstable.Table):
			r.Add(n.Line, key+": must be one value")
		default:
			flags = append(flags, flagOf(key)+"="+n.Text)
		}
	}
	r.checkShape(table, t.name)
	if r.file.Tasks = append(r.file.Tasks, t); r.Len() > mistakes {
		return
	}
	model.Task = t.name
	t.describe = func(now time.Time) (*Job, error) {
		job := model
		job.Env = os.Environ()
		return &job, r.flags.Describe(&job, append(slices.Clip(flags), "--id="+t.name), now)
	}
	if _, err := t.describe(time.Now()); err != nil {
		r.Add(lineOf(table, err), "the task "+t.name+": "+text.Plain(err.Error()))
	} else if _, err := t.describe(time.Now().AddDate(1, 0, 0)); err != nil {
		r.Add(lineOf(table, err), `by: a date would do only once: write a time such as "20:00" or "Fri 07:00"`)
	}
}

// Doubts names the programs that cannot be found now. They may be there by the time that they are needed.
func (f *TaskFile) Doubts() (doubts []string) {
	doubt := func(of string, spec *work.Spec) {
		if err := spec.FindPrograms(process.Setting{Dir: f.Dir, Env: os.Environ()}); err != nil {
			doubts = append(doubts, text.Plain("warning: "+of+": "+err.Error()))
		}
	}
	doubt("on_failure", &work.Spec{Args: f.OnFailure})
	for _, t := range f.Tasks {
		if job, err := t.describe(time.Now()); err == nil {
			doubt("the task "+t.name, &job.Spec)
			doubt("the task "+t.name, &work.Spec{Args: job.OnFailure})
		}
	}
	return doubts
}

func flagOf(key string) string { return "--" + strings.ReplaceAll(key, "_", "-") }

// lineOf returns that of the first key whose flag an error names, or else the task's.
func lineOf(table *tomltree.Node, err error) int {
	for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(err.Error(), -1) {
		if n := table.Keys[strings.ReplaceAll(flag[2:], "-", "_")]; n != nil {
			return n.Line
		}
	}
	return table.Line
}

func (r *taskReader) checkShape(table *tomltree.Node, name string) {
	has := func(key string) bool { return table.Keys[key] != nil }
	switch {
	case !has("name"):
		r.Add(table.Line, `the task has no name: add name = "backup"`)
	case !taskName.MatchString(name):
		r.Add(table.Keys["name"].Line, "name: use 1 to 64 letters, digits, hyphens and underscores, not "+text.Excerpt(name))
	case r.file.task(name) != nil:
		r.Add(table.Keys["name"].Line, "name: two tasks are named "+name+": rename one")
	}
	switch {
	case has("command") == has("start"):
		r.Add(table.Line, "a task has either a command, or a start for a service")
	case has("command") && has("stop"):
		r.Add(table.Keys["stop"].Line, "stop: goes with start; a command is stopped by SIGTERM or on_pause")
	case has("start") && !has("stop") && !has("running"):
		r.Add(table.Keys["start"].Line, "start: needs a stop, or a running that tells when the work has ended")
	}
}
