package setup

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"greenpack/cmd/greenpack/internal/setup/prompt"
	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/internal/tomltree"
)

// addServers is init for a configuration that exists. It changes only one feed's bins, and appends the servers' tables.
func (v *interview) addServers(ctx context.Context) (err error) {
	f := &v.flags
	old, err := configs.Load(f.Config)
	if err != nil {
		return err
	}
	if v.owners, err = findOwners(f.Group, ""); err != nil {
		return err
	}
	if err := checkWritable(f.Config); err != nil {
		return err
	}
	for _, feed := range old.Feeds {
		v.oldBins = append(v.oldBins, feed.Bins...)
	}
	v.plan.stateDir = old.StateDir
	if v.plan.servers, err = parseKinds(f.Server); err != nil {
		return err
	}
	feed, err := v.chooseFeed(ctx, old.Feeds)
	if err != nil {
		return err
	}
	if err := v.askServers(ctx); err != nil {
		return err
	}
	config, err := v.withServers(&old, feed)
	if err != nil {
		return err
	}
	files, err := v.sshFiles(ctx)
	if err != nil {
		return err
	}
	done, err := v.write(ctx, append(files, *config))
	if err != nil {
		return err
	}
	v.sayWritten(done)
	v.sayOfSwitches()
	fmt.Printf("\nNext, restart the agent:\n\n    sudo systemctl restart greenpackd\n")
	return nil
}

func (v *interview) chooseFeed(ctx context.Context, feeds []configs.Feed) (int, error) {
	var names []string
	for _, feed := range feeds {
		names = append(names, feed.Name)
	}
	switch i := slices.Index(names, v.flags.Feed); {
	case i >= 0:
		return i, nil
	case v.flags.Feed != "":
		return 0, fmt.Errorf("--feed: the configuration has %s, and no %s", text.List(names), text.Excerpt(v.flags.Feed))
	case len(names) == 1:
		return 0, nil
	}
	return v.ask.Choose(ctx, prompt.Question{Title: "Which feed supplies the new servers?", Flag: "--feed"}, names)
}

// withServers returns the configuration's file with the plan's servers at the end of a feed's bins.
func (v *interview) withServers(old *configs.Config, feed int) (*file, error) {
	config, err := file{path: v.flags.Config}.existing()
	if err != nil {
		return nil, err
	}
	source, err := text.Decode(config.content, int64(len(config.content)))
	if err != nil {
		return nil, err
	}
	var added []string
	var tables document
	for _, k := range v.plan.servers {
		if i := slices.IndexFunc(k.names, func(name string) bool { return slices.Contains(v.oldBins, name) }); i >= 0 {
			return nil, fmt.Errorf("the configuration has the server %s already", text.Excerpt(k.names[i]))
		}
		added = append(added, k.names...)
		tables.server(k)
	}
	bins := tomltree.Parse(source, new(tomltree.Report)).Keys["feed"].Items[feed].Keys["bins"] // it has been loaded
	from, to, with := bins.Start, bins.End, "["+quoted(slices.Concat(old.Feeds[feed].Bins, added))+"]"
	if bins.Is(unstable.Array) {
		from = bins.Items[len(bins.Items)-1].End
		to, with = from, ", "+quoted(added)
	}
	config.content = []byte(source.Content[:from] + with + strings.TrimRight(source.Content[to:], "\n") + "\n" + tables.String())
	config.agreed = true
	_, err = v.loadDraft(config.content)
	return config, err
}

func quoted(names []string) string {
	var all []string
	for _, name := range names {
		all = append(all, quote(name))
	}
	return strings.Join(all, ", ")
}
