// Package setup is greenpack init. It finds out about a site, by looking where it is told to and by
// asking, and writes all that an agent and its user's commands need.
//
// Until the last question, files exist only in a private temporary folder. The readings that it shows
// come from a draft of the configuration there, through the agent's own drivers.
package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"greenpack/cmd/greenpack/internal/setup/mosquitto"
	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/text"
	"greenpack/transport"
)

// interview is one run of init.
type interview struct {
	flags     Flags
	ask       prompt.Mode
	board     board
	drafts    string // the temporary folder
	owners    owners
	plan      plan
	canLook   bool              // the broker has let us in
	mosquitto *mosquitto.Broker // nil unless it is to get logins
	replacing bool              // the user's own configuration is there, and may be replaced
	oldBins   []string          // of that configuration
}

// Run asks, writes, and says what to run next.
func Run(ctx context.Context, flags Flags) error {
	return runOn(ctx, board{findChips: firmware.FindI2CChips, openChip: firmware.OpenI2CChip}, flags)
}

func runOn(ctx context.Context, b board, flags Flags) error {
	drafts, err := os.MkdirTemp("", "greenpack-init-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(drafts) }()
	v := &interview{flags: flags, board: b, drafts: drafts}
	if !flags.NoInput {
		v.ask = prompt.ModeOf(flags.Plain)
	}
	if flags.AddServer {
		return v.addServers(ctx)
	}
	for _, step := range []func(context.Context) error{
		v.begin, v.askBroker, v.checkAccess,
		v.askSource, v.askSensors, v.showReadings, v.askBattery,
		v.askServers, v.askSharing, v.askLimits, v.askRates, v.askClientGroup,
	} {
		if err := step(ctx); err != nil {
			if ctx.Err() != nil {
				return prompt.ErrStopped
			}
			return err
		}
	}
	return v.finish(ctx)
}

// plainName also suits Mosquitto's files and a shell.
var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// begin finds what would stop init at its end, before anyone has answered twenty questions.
func (v *interview) begin(ctx context.Context) (err error) {
	f := &v.flags
	if v.owners, err = findOwners(f.Group, f.ClientGroup); err != nil {
		return err
	}
	if f.ClientGroup == "" { // or a bridge would fail at its next start
		v.owners.client.keepGroup(v.beside(clientPasswordFile), v.beside(clientKeyFile))
	}
	if err := checkWritable(f.Config); err != nil {
		return err
	}
	name, stateDir := hostName(), ""
	if _, err := os.Lstat(f.Config); err == nil && !sameContent(f.Config, f.Example) {
		if err := v.mayReplace(ctx, f.Config); err != nil {
			return err
		}
		v.replacing = true
		if old, err := configs.Load(f.Config); err == nil { // its jobs are kept under these two
			name, stateDir = old.Name, old.StateDir
			for i := range old.Feeds {
				v.oldBins = append(v.oldBins, old.Feeds[i].Bins...)
			}
		}
	}
	v.plan = plan{name: cmp.Or(f.Name, name), page: f.Page, sharing: cmp.Or(configs.Sharing(f.Sharing), configs.Pooled)}
	if f.Page == none {
		v.plan.page = ""
	}
	if stateDir = cmp.Or(f.StateDir, stateDir); stateDir != "" && stateDir != configs.Default().StateDir {
		v.plan.stateDir = absolute(stateDir)
	}
	if !plainName.MatchString(v.plan.name) {
		return fmt.Errorf("%s cannot be the agent's name: give --name, with up to 64 letters, digits, dots and hyphens", text.Excerpt(v.plan.name))
	}
	if err := transport.CheckPrefix(f.Broker.Prefix); err != nil {
		return fmt.Errorf("--prefix: %w", err)
	}
	v.plan.servers, err = parseKinds(f.Server)
	return err
}

func (v *interview) mayReplace(ctx context.Context, what string) error {
	if v.flags.Overwrite {
		return nil
	}
	yes, err := v.ask.Confirm(ctx, prompt.Question{Title: fmt.Sprintf("Replace %s?", text.Plain(what)), Help: "It exists already. A copy will be kept beside it."}, nil, false)
	if err == nil && !yes && v.ask != prompt.Never {
		return prompt.ErrStopped
	}
	if err == nil && !yes {
		err = fmt.Errorf("%s exists, and nothing was written: give --add-server to add to it, --overwrite to replace it, or --config for another place", what)
	}
	return err
}

func hostName() string {
	host, _ := os.Hostname() // without one, the name below serves
	if host, _, _ = strings.Cut(host, "."); plainName.MatchString(host) {
		return host
	}
	return "rack1"
}

// say prints a sentence. Its arguments may come from anywhere.
func say(format string, args ...any) {
	fmt.Println(text.Wrap(text.Plain(fmt.Sprintf(format, args...))))
}

// untilItWorks runs a step that asks for something and tries it. At a terminal a failure is shown, and
// the step is run again after forget has dropped the answers that led to it.
func (v *interview) untilItWorks(ctx context.Context, step func() error, forget func()) error {
	for {
		err := step()
		if err == nil || v.ask == prompt.Never || errors.Is(err, prompt.ErrStopped) || ctx.Err() != nil {
			return err
		}
		say("That did not work: %v", err)
		forget()
	}
}
