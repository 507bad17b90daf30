// Package requestfile turns a file of jobs into the requests that an agent takes.
package requestfile

import (
	"fmt"
	"strings"

	"greenpack/internal/files/jobfile"
	"greenpack/internal/files/table"
	"greenpack/transport"
)

// Read reads a table as [jobfile.Requests] does, or JSON requests, in an array or one after another.
// The whole file is checked before any is returned.
func Read(path string, opts jobfile.Options, prefix string) (requests []transport.Request, notes []string, err error) {
	file, err := jobfile.Load(path, opts)
	if err != nil {
		return nil, nil, err
	}
	if isJSON(file.Content) {
		requests, err = jsonRequests(file.Name, file.Content, opts.Wait)
	} else {
		requests, notes, err = tableRequests(file, opts, prefix)
	}
	if err != nil {
		return nil, nil, err
	}
	for _, r := range requests {
		if file.Doubtful(r.ID) {
			return nil, nil, fmt.Errorf("%s is not UTF-8, so the letters of the id %q cannot be known: save it as UTF-8", file.Name, r.ID)
		}
		if file.Doubtful(string(r.On)) {
			return nil, nil, fmt.Errorf("%s is not UTF-8, so the letters of %q cannot be known: save it as UTF-8", file.Name, r.On)
		}
	}
	return requests, notes, nil
}

// isJSON looks for an object, since an array of numbers is a list of sizes.
func isJSON(content string) bool {
	start := strings.TrimLeft(content, "[ \t\n")
	return strings.HasPrefix(start, "{")
}

func tableRequests(file table.File, opts jobfile.Options, prefix string) (requests []transport.Request, notes []string, err error) {
	rows, notes, err := jobfile.Requests(file, opts, prefix)
	for _, row := range rows {
		requests = append(requests, Placement(row))
	}
	return requests, notes, err
}

// Placement returns the request that places a job of a table.
func Placement(r jobfile.Request) transport.Request {
	return transport.Request{
		ID: r.ID, Size: r.Size, Watts: r.Watts, Duration: r.Duration, TTL: r.TTL, Wait: r.Wait,
		CPUs: r.CPUs, Memory: r.Memory, GPUs: r.GPUs, On: transport.Names(r.On),
		Pause: transport.Pause(r.Pause), GreenOnly: r.GreenOnly,
	}
}
