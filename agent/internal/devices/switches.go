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
	asks     []bool // for each bin: its "off" is published only once its busy command has let it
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
	var checks []firmware.Busy
	switches := cfg.Switches()
	for _, f := range cfg.Feeds {
		names = append(names, f.Bins...)
		for _, name := range f.Bins {
			own := switches[name]
			s.wired = s.wired || own.Type != ""
			topic := link.Topics().Bin(name)
			busy := firmware.Busy{
				Args:     fill(own.Busy, own.Switch, own.Index, name),
				Timeout:  own.Timeout,
				Answered: func(atWork bool) { link.Retain(topic, powerPayloads[atWork]) },
			}
			s.topics = append(s.topics, topic)
			s.asks = append(s.asks, own.Type != "" && len(busy.Args) > 0)
			wirings = append(wirings, firmware.Wiring{Switch: switchOf(own.Switch, own.Index, name), Retries: own.Retries})
			checks = append(checks, busy)
		}
	}
	if s.wired {
		s.board = firmware.NewSwitchboard(wirings, func(bin int, err error) {
			select {
			case s.Outcomes <- Outcome{bin, names[bin], s.board.Attempted(bin), err}:
			case <-ctx.Done():
			}
		})
		for bin, busy := range checks {
			s.board.AskFirst(bin, busy)
		}
	}
	return s
}

func switchOf(s *configs.Switch, i int, bin string) firmware.Switch {
	switch s.Type {
	case configs.GPIO:
		return firmware.GPIO{Pin: s.Pins[i], ActiveLow: s.ActiveLow}
	case configs.Command:
		return firmware.Command{On: fill(s.On, s, i, bin), Off: fill(s.Off, s, i, bin), Timeout: s.Timeout}
	}
	return nil
}

// fill puts the name and the target of a switch's i-th bin into a command.
func fill(args []string, s *configs.Switch, i int, bin string) (filled []string) {
	target := ""
	if len(s.Targets) > 0 {
		target = s.Targets[i]
	}
	for _, arg := range args {
		filled = append(filled, strings.NewReplacer("{bin}", bin, "{target}", target).Replace(arg))
	}
	return filled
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
	if on || !s.asks[bin] {
		s.link.Retain(s.topics[bin], powerPayloads[on])
	}
}

// WithdrawOff is [firmware.Switchboard.WithdrawOff].
func (s *Switches) WithdrawOff(bin int) {
	if s.wired {
		s.board.WithdrawOff(bin)
	}
}
