package main

import (
	"context"
	"os"

	"greenpack/cmd/greenpack/internal/view"
)

type reportCmd struct {
	Target agentFlags `embed:""`
	Days   uint       `placeholder:"N" help:"Only the last N days. The agent keeps 366."`
	JSON   bool       `help:"Print one JSON object."`
}

func (c *reportCmd) Run(ctx context.Context) error {
	client, err := c.Target.connect(ctx, false)
	if err != nil {
		return err
	}
	defer client.Close()
	account, err := client.Report(ctx, c.Target.Agent, c.Target.Timeout)
	if err != nil {
		return c.Target.withOnline(client, err)
	}
	if n := uint(len(account.Days)); c.Days > 0 && c.Days < n {
		account.Days = account.Days[n-c.Days:]
	}
	if c.JSON {
		return printJSON(account)
	}
	ctx, cancel := context.WithTimeout(ctx, c.Target.Timeout)
	defer cancel()
	state, _ := client.State(ctx, c.Target.Agent) // only for a note, so a user who may not read it still gets the account
	return view.Account(os.Stdout, &account, state.AssumedOff)
}
