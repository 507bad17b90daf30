package setup

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/internal/text"
	"greenpack/transport"
)

// heard is the start of the latest message on each topic.
type heard map[string]string

// surveyed are the topics by which products are known, under a root of one or two levels.
var surveyed = []string{
	"+/site/#", "+/+/site/#", "N/+/system/0/#", "N/+" + victronListed, "+/ac/+", "+/+/ac/+", "+/dtu/+", "+/+/dtu/+",
}

const (
	maxHeard = 10_000
	// A product's topics come in one burst, so this long without a new one means that it is over.
	burstGap = 700 * time.Millisecond
)

// survey listens until it has recognised a wanted source and all of its topics, or for patience.
// It has a client of its own, since transport's takes no wildcards.
func survey(ctx context.Context, broker transport.Options, patience time.Duration, wanted func(source) bool) ([]source, error) {
	opts, err := pahoOptions(broker)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	messages := make(chan mqtt.Message)
	client := mqtt.NewClient(opts.SetDefaultPublishHandler(func(_ mqtt.Client, m mqtt.Message) {
		select {
		case messages <- m:
		case <-ctx.Done():
		}
	}))
	defer client.Disconnect(100)
	defer cancel() // first, so that the handler lets go
	if t := client.Connect(); t.Wait() && t.Error() != nil {
		return nil, fmt.Errorf("connecting to %s: %w", broker.Address(), t.Error())
	}
	for _, filter := range surveyed {
		client.Subscribe(filter, 0, nil) // one that an ACL refuses only hides its product
	}
	topics, woken := heard{}, map[string]bool{}
	found := func() []source { return slices.DeleteFunc(topics.sources(), func(s source) bool { return !wanted(s) }) }
	quiet, end := time.NewTimer(burstGap), time.After(patience)
	for {
		select {
		case m := <-messages:
			_, known := topics[m.Topic()]
			if !known && len(topics) >= maxHeard || text.Plain(m.Topic()) != m.Topic() {
				continue
			}
			topics[m.Topic()] = strings.TrimSpace(string(m.Payload()[:min(len(m.Payload()), 100)]))
			if !known {
				quiet.Reset(burstGap)
			}
			if root, ok := victronRoot(m.Topic()); ok && !woken[root] { // a GX device shows only its serial until it is asked
				woken[root] = true
				client.Publish(keepaliveOf(root), 0, false, []byte{})
			}
		case <-quiet.C:
			if sources := found(); len(sources) > 0 && !slices.ContainsFunc(sources, topics.stillListing) {
				return sources, nil
			}
		case <-end:
			return found(), nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (h heard) sorted() []string { return slices.Sorted(maps.Keys(h)) }

// pahoOptions is for options with which transport has connected already.
func pahoOptions(o transport.Options) (*mqtt.ClientOptions, error) {
	address := o.Address()
	if u, err := url.Parse(o.URL); err == nil && strings.HasPrefix(address, "ws") {
		address += u.RequestURI()
	}
	var password text.Text
	var authority []byte
	var passwordErr, caErr, certErr error
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.PasswordFile != "" {
		password, passwordErr = text.ReadFile(o.PasswordFile, maxSecretBytes)
	}
	if o.CAFile != "" {
		authority, caErr = os.ReadFile(o.CAFile)
		config.RootCAs = x509.NewCertPool()
		config.RootCAs.AppendCertsFromPEM(authority)
	}
	if o.CertFile != "" {
		config.Certificates = make([]tls.Certificate, 1)
		config.Certificates[0], certErr = tls.LoadX509KeyPair(o.CertFile, o.KeyFile)
	}
	return mqtt.NewClientOptions().AddBroker(address).SetClientID("greenpack-" + rand.Text()[:12]).SetProtocolVersion(4).
		SetUsername(o.Username).SetPassword(strings.Trim(password.Content, "\n")).SetTLSConfig(config).
		SetAutoReconnect(false).SetConnectTimeout(dialTimeout).SetLogger(slog.New(slog.DiscardHandler)), errors.Join(passwordErr, caErr, certErr)
}
