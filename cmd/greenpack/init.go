package main

import (
	"context"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/setup"
)

type initCmd struct {
	Flags setup.Flags `embed:""`
}

func (c *initCmd) Help() string {
	return `It asks for what the flags leave open, and writes nothing before the last question. Without a terminal it asks nothing:

    sudo greenpack init --source evcc --battery-wh 10000 --price 0.30 \
      --server "mini cpus=4 memory=16GiB idle=15 full=35 stays-on=yes"`
}

func (c *initCmd) Run(ctx context.Context, parsed *kong.Context) error {
	if !given(parsed, "url") {
		c.Flags.Broker.URL = "" // so that it is asked for
	}
	return setup.Run(ctx, c.Flags)
}
