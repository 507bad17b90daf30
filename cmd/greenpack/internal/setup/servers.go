package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os/exec"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/internal/text"
)

const wakeProgram = "wakeonlan"

func (v *interview) askServers(ctx context.Context) error {
	p := &v.plan
	for i := range p.servers {
		if err := v.describe(ctx, &p.servers[i]); err != nil {
			return err
		}
	}
	if len(p.servers) > 0 {
		return nil
	}
	q := prompt.Question{
		Title: "What is your first server called?", Flag: "--server",
		Help:  "Use the name by which ssh reaches it. Name alike servers together, as in a,b or node[01-16].",
		Check: func(typed string) error { _, err := newNames(typed, p.servers); return err },
	}
	for {
		typed, err := v.ask.Text(ctx, q, "")
		if err != nil || typed == "" {
			return err
		}
		var k kind
		k.names, _ = newNames(typed, p.servers) // it has passed the check
		if err := v.describe(ctx, &k); err != nil {
			return err
		}
		p.servers = append(p.servers, k)
		q.Title, q.Help, q.Optional = "What is the next server called?", "Leave it empty if there are no more.", true
	}
}

// askSharing asks only beside a chip. It measures DC, which is where servers may have supplies of their own.
func (v *interview) askSharing(ctx context.Context) error {
	p := &v.plan
	if v.flags.Sharing != "" || v.ask == prompt.Never || p.source.kind != i2cChip || len(p.servers) == 1 && len(p.servers[0].names) == 1 {
		return nil
	}
	i, err := v.ask.Choose(ctx, prompt.Question{Title: "Can one server use the output that another leaves?"}, []string{
		"Yes, they share one supply: pack jobs tightly (pooled)", "No, each has its own equal part: fill each server to the green level (equal)",
	})
	p.sharing = []configs.Sharing{configs.Pooled, configs.Equal}[i]
	return err
}

// subject is a kind in a question.
func (k *kind) subject() string {
	if len(k.names) > 1 {
		return fmt.Sprintf("each of %s to %s", k.names[0], k.names[len(k.names)-1])
	}
	return k.names[0]
}

func (k *kind) question(title, help, key string) prompt.Question {
	return prompt.Question{Title: fmt.Sprintf(title, k.subject()), Help: help, Flag: fmt.Sprintf("%s= in the --server of %s", key, k.names[0])}
}

func (v *interview) describe(ctx context.Context, k *kind) error {
	if err := v.askHardware(ctx, k); err != nil {
		return err
	}
	if err := v.askWatts(ctx, k); err != nil {
		return err
	}
	k.labels = splitList(k.given["labels"])
	return v.askPower(ctx, k)
}

// required is number, for a question that is not optional.
func (v *interview) required(ctx context.Context, to *float64, q prompt.Question, of quantity, given string) error {
	n, err := v.number(ctx, q, of, given)
	if err == nil {
		*to = *n
	}
	return err
}

func (v *interview) askHardware(ctx context.Context, k *kind) (err error) {
	found, err := v.readBySSH(ctx, k)
	if err != nil {
		return err
	}
	if err := v.required(ctx, &k.cpus, k.question("How many CPUs does %s have?", "Count threads, as nproc does.", "cpus"), cpuCount, cmp.Or(k.given["cpus"], found.cpus)); err != nil {
		return err
	}
	q := k.question("How much memory does %s have?", "Such as 64GiB. Leave it empty if jobs need not be counted by memory.", "memory")
	q.Optional = true
	q.Check = func(typed string) error {
		if bytes, err := text.ParseMemory(typed); err != nil || bytes == 0 {
			return fmt.Errorf("%s cannot be used: write an amount with its unit, such as 64GiB", text.Excerpt(typed))
		}
		return nil
	}
	if k.memory, err = v.ask.Text(ctx, q, cmp.Or(k.given["memory"], found.memory)); err != nil {
		return err
	}
	q = k.question("How many GPUs does %s have for jobs?", "", "gpus")
	q.Default = "0"
	return v.required(ctx, &k.gpus, q, gpuCount, cmp.Or(k.given["gpus"], found.gpus))
}

// readBySSH returns nothing where it is not needed or not allowed, or where the user can answer instead.
func (v *interview) readBySSH(ctx context.Context, k *kind) (hardware, error) {
	if k.given["cpus"] != "" && (k.given["memory"] != "" || v.flags.SSH == nil) {
		return hardware{}, nil
	}
	allowed, err := v.ask.Confirm(ctx, prompt.Question{
		Title: "May init read your servers' CPUs and memory by ssh?", Help: "It logs in as you, to the first server of each kind, and changes nothing there.",
	}, v.flags.SSH, v.ask != prompt.Never)
	if v.flags.SSH = &allowed; err != nil || !allowed {
		return hardware{}, err
	}
	found, err := readHardware(ctx, k.names[0], v.owners.user, v.ask == prompt.Never)
	switch {
	case err == nil:
		say("%s has this: CPUs %s, memory %s, GPUs %s.", k.names[0], found.cpus, found.memory, found.gpus)
	case v.ask == prompt.Never:
		return found, fmt.Errorf("%w; give cpus= and memory= in its --server instead", err)
	default:
		say("That did not work: %v", err)
	}
	return found, ctx.Err()
}

func (v *interview) askWatts(ctx context.Context, k *kind) error {
	q := k.question("How many watts does %s draw when idle?", "Measure at the plug if you can. A guess is about 10 for a mini PC, 50 for a desktop and 100 for a rack server.", "idle")
	if err := v.required(ctx, &k.idleWatts, q, watts, k.given["idle"]); err != nil {
		return err
	}
	q = k.question("How many watts does %s draw with every CPU busy?", "Give the whole draw, idle included, but without a busy GPU.", "full")
	q.Check = func(typed string) error {
		if full, _ := watts.parse(typed); full <= k.idleWatts {
			return fmt.Errorf("it must be above the %s W when idle", decimal(k.idleWatts))
		}
		return nil
	}
	if err := v.required(ctx, &k.fullWatts, q, watts, k.given["full"]); err != nil {
		return err
	}
	q = k.question("How many watts does a busy GPU add to %s?", "", "gpu-watts")
	if k.gpus > 0 {
		return v.required(ctx, &k.gpuWatts, q, watts, k.given["gpu-watts"])
	}
	if k.given["gpu-watts"] != "" {
		return fmt.Errorf("%s needs gpus= too", q.Flag)
	}
	return nil
}

func (v *interview) askPower(ctx context.Context, k *kind) (err error) {
	const staysOn, wakes, switched = 0, 1, 2
	q := k.question("Does %s stay on?", "", "stays-on")
	var how int
	switch given := k.given["stays-on"]; {
	case given == "yes" && k.given["wake"] != "":
		return fmt.Errorf("%s: a server that stays on needs no wake=", q.Flag)
	case k.given["sleep"] != "" && k.given["wake"] == "":
		return fmt.Errorf("%s: a server that sleeps needs wake= too", k.question("%s", "", "sleep").Flag)
	case given != "" && given != "yes" && given != "no":
		return fmt.Errorf("%s: write yes or no, not %s", q.Flag, text.Excerpt(given))
	case k.given["wake"] != "":
		how = wakes
	case given == "yes":
		how = staysOn
	case given == "no":
		how = switched
	default:
		if how, err = v.ask.Choose(ctx, q, []string{
			"Yes, it is always on", "No, it sleeps, and wakes by Wake-on-LAN", "No, I will add a switch, such as IPMI or a relay",
		}); err != nil {
			return err
		}
	}
	k.staysOn = how == staysOn
	if how != wakes {
		return nil
	}
	q = k.question("What is the MAC address of %s?", "Give one for each server, in their order.", "wake")
	q.Check = k.readMACs
	if _, err = v.ask.Text(ctx, q, k.given["wake"]); err != nil {
		return err
	}
	if _, err := exec.LookPath(wakeProgram); errors.Is(err, exec.ErrNotFound) {
		say("The agent wakes servers with %s, which is not installed: sudo apt install %[1]s", wakeProgram)
	}
	return v.askSleep(ctx, k)
}
