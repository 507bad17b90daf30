package views

import (
	"cmp"
	"fmt"

	"greenpack/agent/internal/core"
	"greenpack/agent/internal/power"
	"greenpack/transport/wire"
)

// ServerPower is what the agent knows of a server's power, as opposed to what it wants.
type ServerPower struct {
	On     bool   `json:"on,omitempty"` // it is, or may be
	Power  string `json:"power"`        // in a few words, of which there is a short list
	Detail string `json:"detail,omitempty"`
	Fault  bool   `json:"fault,omitempty"` // its switch does not do as it is told
}

func serverPower(c *core.Core, bin int32, s *wire.State) ServerPower {
	server, b := c.Power.Server(bin), c.Rack.Bin(bin)
	failure, keptOn := s.SwitchErrors[b.Name], s.KeptOn[b.Name]
	// perhaps leaves it to the server's meter, if that has a reading.
	perhaps := func(detail string, fault bool) ServerPower {
		switch {
		case c.Meters.ShowsOn(bin):
			return ServerPower{true, "on", detail, fault}
		case c.Meters.ShowsOff(bin):
			return ServerPower{false, "off", detail, fault}
		}
		return ServerPower{true, "perhaps on", detail, fault}
	}
	switch {
	case server.On() && b.SwitchFailing:
		return ServerPower{c.Meters.ShowsOn(bin), "failed to switch on", failure, true}
	case server.On() && server.OnPending && server.Switch != power.NoSwitch:
		return ServerPower{On: true, Power: "switching on"}
	case server.On():
		return ServerPower{On: true, Power: "on"}
	case server.Reason == power.NotHandedOver:
		return perhaps("not handed over, so it is never switched off", false)
	case server.Reason == power.OffFailed:
		return ServerPower{true, "failed to switch off", failure, true}
	case server.State == power.KeptOn:
		return ServerPower{On: true, Power: "kept on", Detail: cmp.Or(keptOn, "it was busy with other work")}
	case server.State == power.GoingOff && len(s.SilentGuards) > 0:
		return ServerPower{On: true, Power: "kept on", Detail: "a bridge is not heard"}
	case server.State == power.GoingOff:
		return ServerPower{On: true, Power: "still on", Detail: cmp.Or(keptOn, "its off is due")}
	case failure != "":
		return perhaps("its switch is failing: "+failure, true)
	case server.State == power.MaybeOn:
		return perhaps("the agent has not switched it off", false)
	case s.DrawWhenOff[b.Name] > 0:
		return ServerPower{true, "on", fmt.Sprintf("it should be off, but draws %.0f W", s.DrawWhenOff[b.Name]), true}
	case server.Switch == power.NoSwitch && !c.Meters.ShowsOff(bin):
		return ServerPower{Power: "counted as off"}
	}
	return ServerPower{Power: "off"}
}
