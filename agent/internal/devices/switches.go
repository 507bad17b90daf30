package devices

import (
	"context"
	"strings"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/transport"
)

// Switches lets out the bins' power states: to their topics, and to their hardware.
type Switches struct {
	link     *transport.Link
	topics   []string
	board    *firmware.Switchboard
	wired    bool
	Outcomes chan Outcome
}

// Outcome is how an attempt to switch a bin went.
type Outcome struct {
	Bin  int
	Name string
	On   bool
	Err  error
}

var powerPayloads = map[bool][]byte{true: []byte("on"), false: []byte("off")}

// NewSwitches touches no switch. Outcomes are reported until ctx ends.
func NewSwitches(ctx context.Context, cfg *configs.Config, link *transport.Link) *Switches {
	s := &Switches{link: link, Outcomes: make(chan Outcome, 16)}
	var names []string
	var wirings []firmware.Wiring
	switches := cfg.Switches()
	for _, f := range cfg.Feeds {
		names = append(names, f.Bins...)
		for _, name := range f.Bins {
			own := switches[name]
			s.wired = s.wired || own.Type != ""
			s.topics = append(s.topics, link.Topics().Bin(name))
			wirings = append(wirings, firmware.Wiring{Switch: switchOf(own.Switch, own.Index, name), Retries: own.Retries})
		}
	}
	if s.wired {
		s.board = firmware.NewSwitchboard(wirings, func(bin int, err error) {
			select {
			case s.Outcomes <- Outcome{bin, names[bin], s.board.Attempted(bin), err}:
			case <-ctx.Done():
			}
		})
	}
	return s
}

func switchOf(s *configs.Switch, i int, bin string) firmware.Switch {
	switch s.Type {
	case configs.GPIO:
		return firmware.GPIO{Pin: s.Pins[i], ActiveLow: s.ActiveLow}
	case configs.Command:
		target := ""
		if len(s.Targets) > 0 {
			target = s.Targets[i]
		}
		fill := func(args []string) (filled []string) {
			for _, arg := range args {
				filled = append(filled, strings.NewReplacer("{bin}", bin, "{target}", target).Replace(arg))
			}
			return filled
		}
		return firmware.Command{On: fill(s.On), Off: fill(s.Off), Timeout: s.Timeout}
	}
	return nil
}

// Run works the hardware until ctx ends.
func (s *Switches) Run(ctx context.Context) {
	if s.wired {
		s.board.Run(ctx)
	}
}

// Set never blocks.
func (s *Switches) Set(bin int, on bool) {
	if s.wired {
		s.board.Set(bin, on)
	}
	s.link.Retain(s.topics[bin], powerPayloads[on])
}
