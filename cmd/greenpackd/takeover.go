package main

import (
	"context"
	"fmt"
	"time"

	"greenpack/agent"
	"greenpack/configs"
)

// takeOverWait covers a few of the waiting agent's attempts to go online.
const takeOverWait = 15 * time.Second

func takeOver(ctx context.Context, cfg configs.Config) error {
	ctx, cancel := context.WithTimeout(ctx, takeOverWait)
	defer cancel()
	if err := agent.TakeOver(ctx, cfg); err != nil {
		return err
	}
	_, err := fmt.Printf(`The agent has taken the name %s. It knows none of the other journal's jobs, and switches no bin off yet.
Record the work that is still running with "greenpack submit --bin", then run "greenpack enable --all".
`, cfg.Name)
	return err
}
