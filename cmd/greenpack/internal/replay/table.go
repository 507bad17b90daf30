package replay

import (
	"fmt"
	"reflect"
	"slices"

	"greenpack/configs"
	"greenpack/internal/files/jobfile"
)

// UseServers makes the rows of a table of servers the bins of the first feed.
func UseServers(cfg *configs.Config, rows []jobfile.Server) error {
	if len(rows) > configs.MaxBins {
		return fmt.Errorf("the table has %d servers, and the limit is %d", len(rows), configs.MaxBins)
	}
	feed := &cfg.Feeds[0]
	feed.Bins, feed.Switch = serverNames(rows), configs.Switch{}
	cfg.Bins, cfg.Servers = configs.Bins{OffDelay: cfg.Bins.OffDelay}, nil
	for i, row := range rows {
		kind := configs.Server{
			CPUs: row.CPUs, Memory: row.Memory, GPUs: row.GPUs, Watts: row.Watts, IdleWatts: row.IdleWatts, GPUWatts: row.GPUWatts,
			Labels: row.Labels, AlwaysOn: row.AlwaysOn,
		}
		at := slices.IndexFunc(cfg.Servers, func(s configs.Server) bool {
			s.Bins = nil
			return reflect.DeepEqual(s, kind)
		})
		if at < 0 {
			at, cfg.Servers = len(cfg.Servers), append(cfg.Servers, kind)
		}
		if len(cfg.Servers) > configs.MaxServers {
			return fmt.Errorf("the table has over %d kinds of server: give alike servers the same figures and labels", configs.MaxServers)
		}
		cfg.Servers[at].Bins = append(cfg.Servers[at].Bins, feed.Bins[i])
	}
	return nil
}

// serverNames makes up a name for each server that has none.
func serverNames(rows []jobfile.Server) (names []string) {
	taken := map[string]bool{"": true}
	for _, row := range rows {
		taken[row.Name] = true
	}
	for i, row := range rows {
		name := row.Name
		for n := i + 1; row.Name == "" && taken[name]; n += len(rows) {
			name = fmt.Sprint("server-", n)
		}
		names = append(names, name)
	}
	return names
}
