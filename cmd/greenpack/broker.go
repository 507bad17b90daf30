package main

import (
	"context"
	"errors"
	"syscall"
	"time"

	"greenpack/transport"
)

// brokerFlags say how to reach the broker.
type brokerFlags struct {
	URL          string `group:"Broker" default:"${url}" env:"GREENPACK_URL" help:"The broker: tcp, mqtts, ws or wss."`
	Prefix       string `group:"Broker" default:"${prefix}" env:"GREENPACK_PREFIX" help:"The agents' mqtt.prefix."`
	Username     string `group:"Broker" env:"GREENPACK_USERNAME" placeholder:"NAME" help:"The user to log in as."`
	PasswordFile string `group:"Broker" env:"GREENPACK_PASSWORD_FILE" placeholder:"FILE" help:"A file that holds the password."`
	CAFile       string `group:"Broker" name:"ca-file" env:"GREENPACK_CA_FILE" placeholder:"FILE" help:"The authority that signed the broker's certificate."`
	CertFile     string `group:"Broker" env:"GREENPACK_CERT_FILE" placeholder:"FILE" help:"A client certificate."`
	KeyFile      string `group:"Broker" env:"GREENPACK_KEY_FILE" placeholder:"FILE" help:"The client certificate's key."`
}

// dial keeps trying a broker that is not there, as one that is restarting, for patience.
func (f brokerFlags) dial(ctx context.Context, patience time.Duration) (*transport.Client, error) {
	const retry = 250 * time.Millisecond
	for start := time.Now(); ; time.Sleep(retry) {
		attempt, cancel := context.WithTimeout(ctx, max(patience, time.Second))
		client, err := transport.Dial(attempt, transport.Options(f))
		cancel()
		if !errors.Is(err, syscall.ECONNREFUSED) || time.Since(start)+retry > patience || ctx.Err() != nil {
			return client, err
		}
	}
}
