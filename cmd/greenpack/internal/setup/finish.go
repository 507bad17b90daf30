package setup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/clientfile"
	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/text"
	"greenpack/transport"
)

// serviceConfig is what the package's unit reads.
const serviceConfig = "/etc/greenpack/greenpack.toml"

func (v *interview) beside(name string) string {
	return filepath.Join(filepath.Dir(v.flags.Config), name)
}

func (v *interview) finish(ctx context.Context) (err error) {
	var waysIn []transport.Options // that have to work afterwards too
	var brokerFiles []file
	client := v.plan.broker
	if v.mosquitto != nil {
		anonymous := client
		anonymous.Username, anonymous.PasswordFile = "", ""
		if v.tryBroker(ctx, anonymous) == nil {
			waysIn = append(waysIn, anonymous)
		}
		if client.Username != "" {
			waysIn = append(waysIn, client)
		}
		if client, brokerFiles, err = v.makeLogins(ctx); err != nil {
			return err
		}
	}
	if _, err := v.loadDraft(v.plan.render()); err != nil {
		return err
	}
	files, err := v.ownFiles(client)
	if err != nil {
		return err
	}
	sshFiles, err := v.sshFiles(ctx)
	if err != nil {
		return err
	}
	v.sayDropped()
	done, err := v.write(ctx, slices.Concat(files, sshFiles, brokerFiles))
	if err != nil {
		return err
	}
	if v.mosquitto != nil {
		if err := v.activateLogins(ctx, client, waysIn); err != nil {
			err = undone(err, done.takeBack())
			_ = v.reloadBroker(ctx) // if it fails, it has failed above too, and the broker never saw the new files
			return err
		}
		say("Mosquitto has the logins %s and %s.", v.plan.agentUser(), client.Username)
		if !v.mosquitto.HasPasswords() {
			say("It now refuses a client that sends any other user name, as a Tasmota does unasked: give such a client a login with mosquitto_passwd.")
		}
		if v.mosquitto.GetsACL() {
			say("Under its new ACL, a client with + or # in its id cannot publish, and topics that begin with $ are shut but for $SYS, until you add a line for them.")
		}
	}
	v.sayWritten(done)
	v.sayOfSwitches()
	v.sayNext()
	return nil
}

// write puts all the files in place or none, once the user agrees.
func (v *interview) write(ctx context.Context, files []file) (done written, err error) {
	if err := v.agree(ctx, files); err != nil {
		return done, err
	}
	for _, f := range files {
		if err := done.add(f); err != nil {
			return done, undone(err, done.takeBack())
		}
	}
	return done, nil
}

func (v *interview) sayWritten(done written) {
	fmt.Println("Wrote", text.Plain(v.flags.Config))
	for _, path := range done.copies {
		fmt.Println("Kept a copy as", text.Plain(path))
	}
}

func undone(cause, undoErr error) error {
	if undoErr != nil {
		return errors.Join(cause, fmt.Errorf("putting the files back: %w", undoErr))
	}
	return errors.Join(cause, errors.New("every file is as it was before"))
}

// ownFiles returns the configuration, and the files beside it.
func (v *interview) ownFiles(client transport.Options) ([]file, error) {
	type copied struct {
		draft, name string
		access      access
	}
	agent := v.plan.broker
	copies := []copied{
		{agent.PasswordFile, agent.PasswordFile, v.owners.agent},
		{agent.KeyFile, agent.KeyFile, v.owners.agent},
		{agent.CAFile, agent.CAFile, public},
		{agent.CertFile, agent.CertFile, public},
		{client.PasswordFile, clientPasswordFile, v.owners.client},
		{client.KeyFile, clientKeyFile, v.owners.client},
	}
	if v.plan.source.kind == homeAssistant {
		copies = append(copies, copied{tokenFile, tokenFile, v.owners.agent})
	}
	if client.PasswordFile != "" {
		client.PasswordFile = clientPasswordFile
	}
	if client.KeyFile != "" {
		client.KeyFile = clientKeyFile
	}
	files := []file{
		{path: v.flags.Config, content: v.plan.render(), access: public, agreed: v.replacing || sameContent(v.flags.Config, v.flags.Example)},
		{path: v.beside(clientfile.Name), content: renderClient(client), access: public},
	}
	for _, c := range copies {
		if c.draft == "" {
			continue
		}
		content, err := os.ReadFile(v.draft(c.draft))
		if err != nil {
			return nil, err
		}
		files = append(files, file{path: v.beside(c.name), content: content, access: c.access})
	}
	if slices.ContainsFunc(files[1:], func(f file) bool { return f.path == filepath.Clean(v.flags.Config) }) {
		return nil, fmt.Errorf("--config cannot be called %s, since init writes another file of that name", filepath.Base(v.flags.Config))
	}
	return files, nil
}

// sayDropped names the servers that only the old configuration has.
func (v *interview) sayDropped() {
	dropped := slices.DeleteFunc(v.oldBins, func(bin string) bool {
		return slices.ContainsFunc(v.plan.servers, func(k kind) bool { return slices.Contains(k.names, bin) })
	})
	if len(dropped) > 0 {
		say(`This leaves out %s. The agent does not start while a server that is left out has a job, so look at "greenpack jobs" before you restart it.`, text.List(dropped))
	}
}

// agree lists the files, and asks for each that would be replaced, and for all.
func (v *interview) agree(ctx context.Context, files []file) error {
	var list []string
	for _, f := range files {
		old, err := f.existing()
		if err != nil {
			return err
		}
		verb := "new"
		if old != nil && bytes.Equal(old.content, f.content) {
			verb = "unchanged"
		} else if old != nil {
			verb = "changed"
		}
		if verb == "changed" && !f.agreed {
			if err := v.mayReplace(ctx, f.path); err != nil {
				return err
			}
		}
		list = append(list, fmt.Sprintf("  %-10s %s", verb, text.Plain(f.path)))
	}
	fmt.Printf("\nThe files:\n%s\n\n", strings.Join(list, "\n"))
	yes, err := v.ask.Confirm(ctx, prompt.Question{Title: "Write them?"}, nil, true)
	if err == nil && (!yes || ctx.Err() != nil) {
		return prompt.ErrStopped
	}
	return err
}

func (v *interview) sayOfSwitches() {
	p := &v.plan
	if slices.ContainsFunc(p.servers, func(k kind) bool { return !k.staysOn && len(k.macs) == 0 }) {
		fmt.Println()
		say(`Nothing switches your servers on or off yet. If Slurm does that, leave it so. ` +
			`Otherwise add a [server.switch] as docs/switching.md shows, and then hand them over with "greenpack enable --all". ` +
			`An empty one counts as off, for the saving and for any limit, so set always_on for one that stays on.`)
	}
	if slices.ContainsFunc(p.servers, func(k kind) bool { return len(k.macs) > 0 }) {
		fmt.Println()
		say(`The agent counts the servers that wake by Wake-on-LAN as awake, and their idle watts as drawn, until you run "greenpack enable --all" once.`)
	}
	if slices.ContainsFunc(p.servers, func(k kind) bool { return len(k.macs) > 0 && k.sshConfig == "" }) {
		say(`From then on an empty one counts as 0 W, so it has to go to sleep by itself. With sleep=ssh in its --server, the agent puts it to sleep.`)
	}
	v.sayHowToAllowSleep()
}

func (v *interview) sayNext() {
	p := &v.plan
	job, awaited := "greenpack run --cpus 1 --duration 10m --wait 12h -- echo the sun is on {bin}", "the sun"
	if !p.source.has(output) {
		job, awaited = "greenpack run --cpus 1 --duration 10m --wait 12h -- echo hello from {bin}", "the best time"
	}
	start := "sudo systemctl enable --now greenpackd"
	if v.replacing {
		start = "sudo systemctl enable greenpackd && sudo systemctl restart greenpackd"
	}
	if config := absolute(v.flags.Config); config != serviceConfig {
		start = "greenpackd --config " + text.ShellWord(config)
		job = clientfile.Variable + "=" + text.ShellWord(absolute(v.beside(clientfile.Name))) + " " + job
	}
	fmt.Printf("\nOnce the agent runs, this job waits up to 12 hours for %s:\n\n    %s\n\n", awaited, text.Plain(job))
	if host, port, _ := strings.Cut(p.page, ":"); host == "" && port != "" {
		say("Its page will be at http://%s:%s/", hostName(), port)
	} else if p.page != "" {
		say("Its page will be at http://%s/", p.page)
	}
	fmt.Printf("Next, start the agent:\n\n    %s\n", text.Plain(start))
}
