package main

import (
	"fmt"

	"github.com/alecthomas/kong"

	"greenpack/cmd/greenpack/internal/complete"
	"greenpack/internal/cli"
)

type helpCmd struct {
	Command []string `arg:"" optional:"" sep:"none" complete:"commands" help:"The command, such as run or bridge slurm."`
}

func (c *helpCmd) Run(ctx *kong.Context) error {
	topic, err := kong.Trace(ctx.Kong, c.Command)
	if err != nil {
		return err
	}
	if topic.Error != nil {
		return cli.Exit{Status: 2, Err: fmt.Errorf("%w; see greenpack help", topic.Error)}
	}
	return topic.PrintUsage(false)
}

type versionCmd struct{}

func (versionCmd) Run() error {
	_, err := fmt.Println(cli.VersionLine("greenpack"))
	return err
}

type completionCmd struct {
	Shell string `arg:"" enum:"bash,zsh,fish" help:"bash, zsh or fish."`
}

// Help is kong's longer description.
func (completionCmd) Help() string {
	return `The Debian package and "make install" set this up. Otherwise, add your shell's line to the file that it names:

    source <(greenpack completion bash)    # ~/.bashrc
    source <(greenpack completion zsh)     # ~/.zshrc, after compinit
    greenpack completion fish | source     # ~/.config/fish/config.fish`
}

func (c completionCmd) Run() error {
	script, err := complete.Script(c.Shell)
	if err == nil {
		_, err = fmt.Print(script)
	}
	return err
}
