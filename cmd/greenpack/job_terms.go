package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/alecthomas/kong"

	"greenpack/internal/text"
	"greenpack/transport"
)

// termFlags say what a job holds, where it may run, and how it can pause.
type termFlags struct {
	CPUs   *float64 `name:"cpus" placeholder:"N" help:"The CPUs that the job takes, in place of --size. With it, --watts is what the job draws."`
	Memory amount   `placeholder:"AMOUNT" help:"The memory that it takes, such as 8GiB, 8G or 512Mi."`
	GPUs   int      `name:"gpus" placeholder:"N" help:"The GPUs that it takes."`
	On     []string `sep:"none" placeholder:"NAME" help:"A bin or a label, which its server must have. Repeat it or use commas, and any one will do."`

	Pause     transport.Pause `placeholder:"stop|freeze" help:"The job can take breaks, which all count towards --wait: stop gives up its server, and freeze keeps it. With no wait, it pauses only for a limit of the site."`
	GreenOnly bool            `help:"With --pause, run only on power that nothing else wants, however long that takes."`
}

// amount is a flag that takes memory with its unit, and holds bytes.
type amount int64

func (m *amount) Decode(ctx *kong.DecodeContext) error {
	token, err := ctx.Scan.PopValue("memory")
	if err != nil {
		return err
	}
	bytes, err := text.ParseMemory(token.String())
	if err != nil {
		return fmt.Errorf("%s: %w", text.Excerpt(token.String()), err)
	}
	*m = amount(bytes)
	return nil
}

// complete gives placements the terms that they lack.
func (f *termFlags) complete(requests []transport.Request) error {
	if f.CPUs != nil && !(*f.CPUs > 0 && *f.CPUs <= transport.MaxCPUs) {
		return fmt.Errorf("--cpus must be above 0 and at most %d, not %v", transport.MaxCPUs, *f.CPUs)
	}
	if f.GPUs < 0 || f.GPUs > transport.MaxGPUs {
		return fmt.Errorf("--gpus must be from 0 to %d, not %d", transport.MaxGPUs, f.GPUs)
	}
	if f.Pause != "" && f.Pause != transport.Stop && f.Pause != transport.Freeze {
		return fmt.Errorf("--pause must be stop or freeze, not %s", text.Excerpt(string(f.Pause)))
	}
	on, err := f.names()
	if err != nil {
		return err
	}
	for i := range requests {
		r := &requests[i]
		if cmp.Or(r.Op, transport.Place) != transport.Place {
			continue
		}
		if f.CPUs != nil {
			r.CPUs = *f.CPUs
		}
		r.Memory = cmp.Or(r.Memory, int64(f.Memory))
		r.GPUs = cmp.Or(r.GPUs, f.GPUs)
		r.On = cmp.Or(r.On, on)
		r.Pause = cmp.Or(r.Pause, f.Pause)
		r.GreenOnly = r.GreenOnly || f.GreenOnly
	}
	return nil
}

func (f *termFlags) names() (transport.Names, error) {
	names := strings.FieldsFunc(strings.Join(f.On, " "), func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
	if f.On != nil && len(names) == 0 { // as from a shell variable that is not set
		return "", errors.New("--on is empty: name a bin or a label")
	}
	for _, name := range names {
		if err := transport.CheckName(name); err != nil {
			return "", fmt.Errorf("--on: %w", err)
		}
	}
	on := transport.NamesOf(names...)
	if len(on) > transport.MaxOnBytes {
		return "", errors.New("--on is longer than 8 KiB: give those servers a label")
	}
	return on, nil
}
