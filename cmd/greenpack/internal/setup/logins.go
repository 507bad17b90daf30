package setup

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"greenpack/cmd/greenpack/internal/setup/clientfile"
	"greenpack/cmd/greenpack/internal/setup/mosquitto"
	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/pause"
	"greenpack/internal/text"
	"greenpack/transport"
)

// root is the start of the agent's topics.
func (p *plan) root() string { return p.broker.Prefix + "/" + p.name + "/" }

func (p *plan) agentUser() string  { return "greenpack-" + p.name }
func (p *plan) clientUser() string { return "greenpack-" + p.name + "-client" }

func (v *interview) askClientGroup(ctx context.Context) error {
	if b := v.plan.broker; v.flags.ClientGroup != "" || v.mosquitto == nil && b.PasswordFile == "" && b.KeyFile == "" {
		return nil
	}
	help := "Its members can read your commands' login. Leave it empty for only you."
	if gid := v.owners.client.GID; gid >= 0 {
		help = fmt.Sprintf("Its members can read your commands' login. Leave it empty to keep the present group, number %d.", gid)
	}
	group, err := v.ask.Text(ctx, prompt.Question{
		Title: "Which group of users may send jobs too?", Help: help,
		Optional: true, Check: func(typed string) error { _, err := groupID(typed); return err },
	}, "")
	if err != nil || group == "" {
		return err
	}
	return v.owners.shareClient(group)
}

// logins returns the agent's and the commands', without their passwords.
func (p *plan) logins() (agent, commands mosquitto.User) {
	root := p.root()
	agent = mosquitto.User{Name: p.agentUser(), Read: []string{root + "#"}, Write: []string{root + "#"}}
	read, write := p.source.topics()
	agent.Read, agent.Write = append(agent.Read, read...), append(agent.Write, write...)
	if p.discovery {
		agent.Write = append(agent.Write, "homeassistant/sensor/+/+/config")
	}
	commands = mosquitto.User{
		Name:  p.clientUser(),
		Write: []string{root + "jobs", root + "tasks/#", "homeassistant/device/+/config"},
		Read:  []string{root + "decisions/#", root + "list", root + "state", root + "status", root + "tasks/#"},
	}
	return agent, commands
}

// byHand prints what the owner of a broker that is left as it is can do instead, and returns the cause.
func (p *plan) byHand(cause error) error {
	say("To do it by hand, see that every client which sends a user name has a login, and add these two in the same way. These are their lines for an ACL:")
	fmt.Printf("\n%s\n", mosquitto.Rules(p.logins()))
	say("The first also needs the topics of any sensors, and for Home Assistant homeassistant/sensor/+/+/config. "+
		"Then run init again with --no-logins --username %s --password-file FILE, and put the second login in %s.", p.agentUser(), clientfile.Name)
	return fmt.Errorf("--logins: %w", cause)
}

// makeLogins gives the plan the agent's own login, and returns the commands' and the changes to Mosquitto's files.
func (v *interview) makeLogins(ctx context.Context) (client transport.Options, files []file, err error) {
	p := &v.plan
	if name := p.broker.Username; name != "" && !v.mosquitto.HasUser(name) {
		return client, nil, p.byHand(fmt.Errorf("%w, since it lets %s in without a line in a password file, and one would lock that user out", mosquitto.ErrUnsuited, text.Excerpt(name)))
	}
	agent, commands := p.logins()
	if agent.Password, err = v.password(ctx, agent.Name, agentPasswordFile); err != nil {
		return client, nil, err
	}
	if commands.Password, err = v.password(ctx, commands.Name, clientPasswordFile); err != nil {
		return client, nil, err
	}
	changes, err := v.mosquitto.Add(ctx, v.drafts, p.root()+"#", agent, commands)
	for _, c := range changes {
		files = append(files, file{path: c.Path, content: c.Content, access: access(c.Access), agreed: true})
	}
	client = p.broker
	client.Username, client.PasswordFile = commands.Name, clientPasswordFile
	p.broker.Username, p.broker.PasswordFile = agent.Name, agentPasswordFile
	return client, files, err
}

// password keeps the one that an earlier run has made, since it may have been copied to other machines.
func (v *interview) password(ctx context.Context, user, name string) (string, error) {
	password := rand.Text()
	if v.mosquitto.HasUser(user) {
		login := v.plan.broker
		login.Username, login.PasswordFile = user, name
		if v.copyIn(name, v.beside(name), name) == nil && v.tryBroker(ctx, login) == nil {
			kept, err := os.ReadFile(v.draft(name))
			return strings.Trim(string(kept), "\n"), err
		}
		if err := v.mayReplace(ctx, "the broker's login "+user); err != nil {
			return "", err
		}
	}
	return password, os.WriteFile(v.draft(name), []byte(password+"\n"), 0o600)
}

func (v *interview) reloadBroker(ctx context.Context) error {
	words := strings.Fields(v.flags.Reload)
	if len(words) == 0 {
		return errors.New("--reload is empty: give the command that makes Mosquitto read its files again")
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute) // it also has to follow an undoing
	defer cancel()
	if out, err := exec.CommandContext(ctx, words[0], words[1:]...).CombinedOutput(); err != nil {
		return errors.New(strings.TrimSpace(fmt.Sprintf("--reload %q failed: %v. %s", v.flags.Reload, err, lastLine(string(out)))))
	}
	return nil
}

// activateLogins has Mosquitto read its new files, and waits until the new logins work and the old ways in still do.
func (v *interview) activateLogins(ctx context.Context, client transport.Options, before []transport.Options) error {
	if err := v.reloadBroker(ctx); err != nil {
		return err
	}
	mixedUp := client
	mixedUp.PasswordFile = agentPasswordFile
	check := func() error {
		if !isRefusal(v.tryBroker(ctx, mixedUp)) { // an open broker takes any login
			return fmt.Errorf("the broker checks no passwords, so it has not read %s again", v.flags.MosquittoConf)
		}
		for _, login := range append([]transport.Options{v.plan.broker, client}, before...) {
			if err := v.tryBroker(ctx, login); err != nil {
				return fmt.Errorf("trying the login %q: %w", login.Username, err)
			}
		}
		return nil
	}
	for end := time.Now().Add(v.flags.Listen); ; {
		if err := check(); err == nil || time.Now().After(end) || !pause.For(ctx, 100*time.Millisecond) {
			return err
		}
	}
}
