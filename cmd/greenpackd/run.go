package main

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"

	"greenpack/agent"
	"greenpack/configs"
	"greenpack/firmware"
)

func (c *flags) run(ctx context.Context, cfg configs.Config) error {
	// Most of the heap is tables that never change size, and are largely untouched. Go's default would let paho's
	// garbage grow as large as they are before collecting it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(5)
	}
	return agent.Run(ctx, cfg, agent.Options{Log: c.logger(), Supervisor: firmware.NewSupervisor()})
}

func (c *flags) logger() *slog.Logger {
	opts := &slog.HandlerOptions{Level: c.logLevel}
	if c.logJSON {
		return slog.New(slog.NewJSONHandler(os.Stderr, opts))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, opts))
}
