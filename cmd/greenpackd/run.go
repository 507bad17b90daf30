package main

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"

	"greenpack/agent"
	"greenpack/configs"
)

type runCmd struct {
	configFlag
	LogLevel  slog.Level `default:"info" placeholder:"LEVEL" help:"The least that is logged: info, warn or error."`
	LogFormat string     `default:"text" enum:"text,json" help:"How the log is written to standard error: text or json."`
}

func (c *runCmd) Run(ctx context.Context) error {
	cfg, err := configs.Load(c.Config)
	if err != nil {
		return err
	}
	// Most of the heap is tables that never change size. Go's default would let paho's
	// garbage grow as large as they are before collecting it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
	return agent.Run(ctx, cfg, agent.Options{Log: c.logger()})
}

func (c *runCmd) logger() *slog.Logger {
	opts := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, opts))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, opts))
}
