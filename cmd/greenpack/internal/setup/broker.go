package setup

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"greenpack/cmd/greenpack/internal/setup/mosquitto"
	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/internal/text"
	"greenpack/transport"
)

// The files beside the configuration.
const (
	tokenFile          = "home-assistant.token"
	givenPasswordFile  = "broker.password" // of a login that the user has given
	agentPasswordFile  = "agent.password"  // of the login that init has made
	clientPasswordFile = "client.password"
	caFile             = "broker-ca.pem"
	certFile           = "broker-cert.pem"
	keyFile            = "broker.key"
	clientKeyFile      = "client.key"
)

const (
	dialTimeout    = 10 * time.Second
	maxSecretBytes = 1 << 20
)

func (v *interview) draft(name string) string { return filepath.Join(v.drafts, name) }

// inDrafts returns options whose files can be opened now.
func (v *interview) inDrafts(o transport.Options) transport.Options {
	for _, name := range []*string{&o.PasswordFile, &o.CAFile, &o.CertFile, &o.KeyFile} {
		if *name != "" {
			*name = v.draft(*name)
		}
	}
	return o
}

// copyIn takes a copy of a file, since the service cannot see home folders.
func (v *interview) copyIn(name, from, flag string) error {
	file, err := text.ReadFile(from, maxSecretBytes)
	if err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return os.WriteFile(v.draft(name), []byte(file.Content), 0o600)
}

func (v *interview) askSecret(ctx context.Context, name, from string, q prompt.Question) error {
	if from != "" {
		return v.copyIn(name, from, q.Flag)
	}
	q.Secret = true
	secret, err := v.ask.Text(ctx, q, "")
	if err != nil {
		return err
	}
	return os.WriteFile(v.draft(name), []byte(secret+"\n"), 0o600)
}

func (v *interview) tryBroker(ctx context.Context, o transport.Options) error {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	client, err := transport.Dial(ctx, v.inDrafts(o))
	if err == nil {
		client.Close()
	}
	return err
}

func isRefusal(err error) bool {
	return errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword)
}

func (v *interview) askBroker(ctx context.Context) error {
	given, b := &v.flags.Broker, &v.plan.broker
	b.Prefix = given.Prefix
	for _, file := range []struct {
		to               *string
		name, from, flag string
	}{{&b.CAFile, caFile, given.CAFile, "--ca-file"}, {&b.CertFile, certFile, given.CertFile, "--cert-file"}, {&b.KeyFile, keyFile, given.KeyFile, "--key-file"}} {
		if file.from != "" {
			*file.to = file.name
			if err := v.copyIn(file.name, file.from, file.flag); err != nil {
				return err
			}
		}
	}
	if err := v.untilItWorks(ctx, func() (err error) {
		if b.URL, err = v.ask.Text(ctx, prompt.Question{
			Title: "Where is your MQTT broker?", Flag: "--url", Default: transport.DefaultURL,
			Help:  "If evcc, Victron or OpenDTU measures your site, give the broker that it uses. Otherwise this machine's Mosquitto will do.",
			Check: func(typed string) error { return transport.Options{URL: typed}.Check() },
		}, given.URL); err != nil {
			return err
		}
		if err = v.tryBroker(ctx, *b); isRefusal(err) {
			return nil
		}
		v.canLook = err == nil
		return err
	}, func() { given.URL = "" }); err != nil {
		return err
	}
	if err := v.offerLogins(ctx); err != nil {
		return err
	}
	if v.canLook && given.Username == "" && given.PasswordFile == "" {
		return nil
	}
	return v.untilItWorks(ctx, func() error { return v.askLogin(ctx) }, func() { given.Username, given.PasswordFile = "", "" })
}

func (v *interview) askLogin(ctx context.Context) (err error) {
	given, b := &v.flags.Broker, &v.plan.broker
	q := prompt.Question{Title: "The broker wants a login. What is its user name?", Flag: "--username and --password-file"}
	if v.mosquitto != nil {
		q.Optional = true
		q.Help = "It is used only now, to look at your sensors' topics. Leave it empty if they are not on this broker."
	}
	b.PasswordFile = ""
	if b.Username, err = v.ask.Text(ctx, q, given.Username); err != nil || b.Username == "" {
		return err
	}
	b.PasswordFile = givenPasswordFile
	if err := v.askSecret(ctx, givenPasswordFile, given.PasswordFile, prompt.Question{Title: "What is its password?", Flag: "--password-file"}); err != nil {
		return err
	}
	if err := v.tryBroker(ctx, *b); err != nil {
		return err
	}
	v.canLook = true
	return nil
}

// checkAccess sends a message round through the agent's topics, since a broker's ACL drops one without a word.
func (v *interview) checkAccess(ctx context.Context) error {
	if v.mosquitto != nil || v.flags.Unchecked {
		return nil
	}
	client, err := transport.Dial(ctx, v.inDrafts(v.plan.broker))
	if err != nil {
		return err
	}
	defer client.Close()
	waiting, stop := context.WithTimeout(ctx, max(v.flags.Listen, time.Second))
	defer stop()
	back, arrived := context.WithCancel(waiting)
	defer arrived()
	root := v.plan.root()
	if client.Subscribe(waiting, root+"init", func([]byte, bool) { arrived() }) == nil && client.Publish(waiting, root+"init", []byte("test")) == nil {
		if <-back.Done(); waiting.Err() == nil {
			return nil
		}
	}
	return fmt.Errorf("the broker does not let this login read and write %s#: allow that in its ACL, or give --logins, another --username or another --name", root)
}

// offerLogins asks only where they can be added. It changes nothing yet.
func (v *interview) offerLogins(ctx context.Context) error {
	wanted := v.flags.Logins
	if wanted != nil && !*wanted {
		return nil
	}
	local, err := v.findMosquitto()
	switch {
	case errors.Is(err, mosquitto.ErrUnsuited) && wanted != nil:
		return v.plan.byHand(err)
	case err != nil && wanted != nil:
		return fmt.Errorf("--logins: %w", err)
	case errors.Is(err, mosquitto.ErrUnsuited) && v.ask != prompt.Never:
		say("No logins are offered: %v. With --logins, init prints what to add by hand.", err)
	}
	if local == nil {
		return nil
	}
	q := prompt.Question{Title: "Add logins for the agent and for your commands to Mosquitto?", Help: "Its other clients keep their logins and their topics."}
	if !local.HasPasswords() {
		q.Help = "Then nobody else can send jobs or forge the agent's decisions. Clients without a login keep all other topics. " +
			"Say no if a device sends a user name that this broker has never checked, as Tasmota does, since it would be refused."
	}
	// A script changes the broker unasked only to keep up what an earlier run has added.
	usual := local.HasUser(v.plan.agentUser()) || !v.canLook && v.ask != prompt.Never
	yes, err := v.ask.Confirm(ctx, q, wanted, usual)
	if yes {
		v.mosquitto = local
	}
	return err
}

func (v *interview) findMosquitto() (*mosquitto.Broker, error) {
	u, err := url.Parse(v.plan.broker.Address())
	if err != nil {
		return nil, err
	}
	if ip, _ := netip.ParseAddr(u.Hostname()); !ip.IsLoopback() && !strings.EqualFold(u.Hostname(), "localhost") {
		return nil, errors.New("they can be added only to a broker on this machine: give its --url with 127.0.0.1")
	}
	return mosquitto.Read(v.flags.MosquittoConf, u.Port())
}
