package agent

import (
	"context"
	"log/slog"
	"strings"

	"greenpack/configs"
	"greenpack/firmware"
	"greenpack/transport"
)

// switches lets out the bins' power states: to their topics, and to their hardware.
type switches struct {
	link     *transport.Link
	topics   []string
	board    *firmware.Switchboard
	wired    bool
	outcomes chan switchOutcome
}

type switchOutcome struct {
	bin int
	err error
}

var powerPayloads = map[bool][]byte{true: []byte("on"), false: []byte("off")}

func newSwitches(ctx context.Context, cfg *configs.Config, link *transport.Link) *switches {
	s := &switches{link: link, outcomes: make(chan switchOutcome, 16)}
	var wirings []firmware.Wiring
	for _, f := range cfg.Feeds {
		s.wired = s.wired || f.Switch.Type != ""
		for i, name := range f.Bins {
			s.topics = append(s.topics, link.Topics().Bin(name))
			wirings = append(wirings, firmware.Wiring{Switch: switchOf(&f.Switch, i, name), Retries: f.Switch.Retries})
		}
	}
	if s.wired {
		s.board = firmware.NewSwitchboard(wirings, func(bin int, err error) {
			select {
			case s.outcomes <- switchOutcome{bin, err}:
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

// set never blocks.
func (s *switches) set(to switching) {
	if s.wired {
		s.board.Set(int(to.bin), to.on)
	}
	s.link.Retain(s.topics[to.bin], powerPayloads[to.on])
}

// switchErrors is why each failing switch fails, by bin.
type switchErrors map[string]string

// note reports whether an outcome is news, and logs it if so.
func (e switchErrors) note(bin string, err error, log *slog.Logger) bool {
	switch old, failing := e[bin]; {
	case err == nil && failing:
		delete(e, bin)
		log.Info("a power switch works again", "bin", bin)
	case err != nil && err.Error() != old && (failing || len(e) < transport.MaxListedBins):
		e[bin] = err.Error()
		log.Error("a power switch failed; trying again", "bin", bin, "error", err)
	default:
		return false
	}
	return true
}
