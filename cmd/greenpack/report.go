package main

import (
	"context"
	"errors"
	"os"

	"greenpack/cmd/greenpack/internal/view"
	"greenpack/transport"
)

type reportCmd struct {
	Target agentFlags `embed:"" set:"without_agent=all that are online"`
	Days   uint       `placeholder:"N" help:"Only the last N days. The agent keeps 366."`
	JSON   bool       `help:"Print one JSON object."`
}

func (c *reportCmd) Run(ctx context.Context) error {
	s, err := c.Target.connect(ctx)
	if err != nil {
		return err
	}
	defer s.Close()
	names, accounts, err := fromEach(ctx, s, s.Report)
	if err != nil {
		return err
	}
	for i := range accounts {
		c.shorten(&accounts[i])
	}
	if s.asFleet {
		all := view.NewFleetAccount(names, accounts)
		if c.shorten(&all.Account); c.JSON {
			return errors.Join(printJSON(all), s.silent)
		}
		return errors.Join(all.Write(os.Stdout, s.online), s.silent)
	}
	if c.JSON {
		return printJSON(accounts[0])
	}
	ctx, cancel := context.WithTimeout(ctx, c.Target.Timeout)
	defer cancel()
	state, _ := s.State(ctx, names[0]) // only for a note, so a user who may not read it still gets the account
	return view.Account(os.Stdout, &accounts[0], state.AssumedOff)
}

func (c *reportCmd) shorten(a *transport.Account) {
	if n := uint(len(a.Days)); c.Days > 0 && c.Days < n {
		a.Days = a.Days[n-c.Days:]
	}
}
