// Command greenpackd is the agent: it reads a feed's output, takes job requests over MQTT,
// places them, and publishes each decision.
package main

import (
	"github.com/alecthomas/kong"

	"greenpack/internal/cli"
)

type commands struct {
	Run   runCmd   `cmd:"" default:"withargs" help:"Run the agent. This is the default."`
	Check checkCmd `cmd:"" help:"Check a configuration, and print its bins and limits."`
	Sense senseCmd `cmd:"" help:"Read the sensors, and print volts, amps, watts and G."`

	Version kong.VersionFlag `help:"Print the version."`
}

type configFlag struct {
	Config string `short:"c" default:"/etc/greenpack/greenpack.toml" placeholder:"FILE" help:"The configuration (${default})."`
}

func main() {
	cli.Main[commands]("greenpackd", "The greenpack agent: it places jobs in bins by the output of on-site solar or wind.", nil)
}
