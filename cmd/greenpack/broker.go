package main

import (
	"context"
	"errors"
	"syscall"
	"time"

	"greenpack/internal/cli"
	"greenpack/transport"
)

// brokerFlags say how to reach the broker.
type brokerFlags cli.BrokerFlags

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
