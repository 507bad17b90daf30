package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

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
	log := c.logger()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		for range hangups {
			log.Warn("SIGHUP changes nothing: restart the agent to read its configuration again")
		}
	}()
	return agent.Run(ctx, cfg, agent.Options{Log: log, Supervisor: firmware.NewSupervisor()})
}

func (c *flags) logger() *slog.Logger {
	opts := &slog.HandlerOptions{Level: c.logLevel}
	if c.logJSON {
		return slog.New(slog.NewJSONHandler(os.Stderr, opts))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, opts))
}
