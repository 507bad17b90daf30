// Command greenpackd is the agent: it reads a feed's output, takes job requests over MQTT,
// places them, and publishes each decision.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/internal/cli"
)

const usage = `Usage: greenpackd [command] [flags]

The greenpack agent. It places jobs by the output of on-site solar or wind.

Commands:
  run        Run the agent. This is the default.
  check      Check a configuration; say what the agent will do with it.
  sense      Read the sensors; print volts, amps, watts and G.
  take-over  Tell the running agent to take its name from a journal that is lost.
  help       Print this.
  version    Print the version.

Flags:
  -c, --config FILE    The configuration (/etc/greenpack/greenpack.toml).
  --log-level LEVEL    run: the least to log: info (default), warn or error.
  --log-json           run: log JSON lines in place of key=value.
  --bounds             check: add the paper's worst case at each output.
  --count N            sense: read N times, a second apart (1); 0 goes on.
  --scan               sense: list the I2C buses and their chips instead.
  --version            Print the version.
  -h, --help           Print this.
`

type flags struct {
	config        string
	logLevel      slog.Level
	logJSON, scan bool
	bounds        bool
	count         uint
}

func main() { cli.Main("greenpackd", parse) }

// parse uses the standard library: kong calls methods by reflection, which keeps the linker
// from dropping unused ones and adds over 2 MB.
func parse(args []string) (func(context.Context) error, error) {
	var f flags
	set := flag.NewFlagSet("greenpackd", flag.ContinueOnError)
	set.SetOutput(io.Discard)
	for _, name := range []string{"config", "c"} {
		set.StringVar(&f.config, name, "/etc/greenpack/greenpack.toml", "")
	}
	set.TextVar(&f.logLevel, "log-level", slog.LevelInfo, "")
	set.BoolVar(&f.logJSON, "log-json", false, "")
	set.UintVar(&f.count, "count", 1, "")
	set.BoolVar(&f.scan, "scan", false, "")
	set.BoolVar(&f.bounds, "bounds", false, "")
	version := set.Bool("version", false, "")

	name, err := "run", set.Parse(args)
	if err == nil && set.NArg() > 0 {
		name = set.Arg(0)
		err = set.Parse(set.Args()[1:])
	}
	command := map[string]func(context.Context, configs.Config) error{"run": f.run, "check": f.check, "sense": f.sense, "take-over": takeOver}[name]
	switch {
	case errors.Is(err, flag.ErrHelp) || name == "help":
		return printer(usage), nil
	case err != nil:
		return nil, errors.New(strings.Replace(err.Error(), " -", " --", 1) + "; see greenpackd --help")
	case *version || name == "version":
		return printer(cli.VersionLine("greenpackd") + "\n"), nil
	case command == nil:
		return nil, fmt.Errorf("%q is not a command: use run, check, sense or take-over, and --config for a file", name)
	case set.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q: a configuration needs --config before it", set.Arg(0))
	case name != "sense" && (f.scan || f.count != 1):
		return nil, errors.New("--scan and --count belong to the sense command")
	case name != "check" && f.bounds:
		return nil, errors.New("--bounds belongs to the check command")
	case f.scan:
		return func(context.Context) error { return firmware.ScanI2C(os.Stdout) }, nil
	}
	return func(ctx context.Context) error {
		cfg, err := configs.Load(f.config)
		if err != nil {
			return err
		}
		return command(ctx, cfg)
	}, nil
}

func printer(text string) func(context.Context) error {
	return func(context.Context) error {
		_, err := fmt.Print(text)
		return err
	}
}
