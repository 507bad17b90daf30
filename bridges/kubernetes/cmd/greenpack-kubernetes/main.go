// Command greenpack-kubernetes holds pods until a greenpack agent has green power for them, and tells
// the agent what runs on its nodes. docs/kubernetes.md is the manual.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"
	_ "time/tzdata" // the image has no zones, and TZ says what 07:00 means

	"github.com/alecthomas/kong"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	typedv1 "k8s.io/client-go/kubernetes/typed/core/v1"
	"k8s.io/client-go/rest"
	"k8s.io/client-go/tools/clientcmd"
	"k8s.io/klog/v2"

	"greenpack/bridges/internal/reconcile"
	"greenpack/bridges/kubernetes/internal/engine"
	"greenpack/internal/cli"
	"greenpack/internal/cli/timeflag"
	"greenpack/transport"
)

const name = "greenpack-kubernetes"

type flags struct {
	Agent       string        `env:"GREENPACK_AGENT" placeholder:"NAME" help:"The agent, whose bins have the names of nodes. It is required, but for --print-servers."`
	Wait        time.Duration `default:"12h" help:"How long a pod may wait if it has neither greenpack/wait nor greenpack/by."`
	BootTimeout time.Duration `default:"5m" help:"How long a node may take to become Ready, before its pods go elsewhere."`
	Name        string        `default:"kubernetes" help:"Begins the ids of this bridge's jobs. Two clusters on one agent need two names."`
	Kubeconfig  string        `placeholder:"FILE" help:"The cluster. Without it: KUBECONFIG, ~/.kube/config, or the pod's service account."`
	IgnorePods  string        `default:"greenpack/ignore=true" placeholder:"SELECTOR" help:"Pods that keep no node on, by their labels (greenpack/ignore=true)."`
	Parallel    int           `default:"16" help:"How many gates are lifted at once."`

	Check        bool `xor:"mode" help:"Change nothing: report wrong names, sizes, rights and versions."`
	PrintServers bool `xor:"mode" help:"Print the agent's [[server]] tables for the cluster's nodes."`

	Broker cli.BrokerFlags `embed:""`

	Version kong.VersionFlag `help:"Print the version."`
}

func main() { cli.Main(name, parse) }

func parse(args []string) (func(context.Context) error, error) {
	var f flags
	_, err := kong.Must(&f, kong.Name(name), kong.ConfigureHelp(kong.HelpOptions{WrapUpperBound: 100}), kong.WithHyphenPrefixedParameters(true),
		timeflag.Durations,
		kong.Description("Hold the pods that have the label greenpack/hold=true until an agent has green power for them."),
		kong.Vars{"version": cli.VersionLine(name), "url": transport.DefaultURL, "prefix": transport.DefaultPrefix}).Parse(args)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w; see %s --help", err, name)
	case f.Wait < 0 || f.Wait > engine.MaxWait:
		return nil, fmt.Errorf("--wait must be from 0s to 168h, not %v", f.Wait)
	case f.BootTimeout <= 0:
		return nil, fmt.Errorf("--boot-timeout must be above 0, not %v", f.BootTimeout)
	case f.Parallel < 1 || f.Parallel > 256:
		return nil, fmt.Errorf("--parallel must be from 1 to 256, not %d", f.Parallel)
	case f.PrintServers:
		return f.run, nil
	case f.Agent == "":
		return nil, fmt.Errorf("missing flags: --agent=NAME; see %s --help", name)
	}
	return f.run, f.options().Check()
}

func (f *flags) options() reconcile.Options {
	return reconcile.Options{Broker: transport.Options(f.Broker), Agent: f.Agent, Name: f.Name, BootTimeout: f.BootTimeout, Parallel: f.Parallel, Guard: true}
}

func (f *flags) run(ctx context.Context) error {
	opts := f.options()
	if err := opts.Broker.CheckFiles(); err != nil {
		return err
	}
	ignore, err := labels.Parse(f.IgnorePods)
	if err != nil {
		return fmt.Errorf("--ignore-pods: %w", err)
	}
	if ignore.Empty() { // which would select every pod
		ignore = nil
	}
	config, err := f.cluster()
	if err != nil {
		return err
	}
	client, err := typedv1.NewForConfig(config)
	if err != nil {
		return fmt.Errorf("the cluster's credentials: %w", err)
	}
	opts.Log = slog.New(slog.NewTextHandler(os.Stderr, nil))
	klog.SetSlogLogger(opts.Log)
	e := engine.Start(ctx, client, engine.Options{Wait: f.Wait, Zone: time.Local, Ignore: ignore, Log: opts.Log})
	switch {
	case f.PrintServers:
		return reconcile.PrintServers(ctx, e, os.Stdout)
	case f.Check:
		faults, err := clusterFaults(ctx, config)
		if err != nil {
			return err
		}
		return reconcile.Check(ctx, e, opts, faults, os.Stdout)
	}
	opts.Log.Info("starting", "cluster", config.Host, "broker", opts.Broker.Address(), "agent", f.Agent)
	return reconcile.Run(ctx, e, opts)
}

func (f *flags) cluster() (*rest.Config, error) {
	rules := clientcmd.NewDefaultClientConfigLoadingRules()
	rules.ExplicitPath, rules.MigrationRules = f.Kubeconfig, nil
	config, err := clientcmd.NewNonInteractiveDeferredLoadingClientConfig(rules, &clientcmd.ConfigOverrides{}).ClientConfig()
	if clientcmd.IsEmptyConfig(err) {
		return nil, errors.New("no cluster is configured: give --kubeconfig, or run in a pod with a service account")
	} else if err != nil {
		return nil, fmt.Errorf("the kubeconfig: %w", err)
	}
	// At client-go's 5 calls a second, a morning's releases would take minutes. The bridge has
	// --parallel for its writes, and the API server has its own limits.
	config.QPS = -1
	config.UserAgent, config.ContentType = name, runtime.ContentTypeProtobuf
	return config, nil
}
