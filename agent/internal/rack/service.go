package rack

import "github.com/tinylib/msgp/msgp"

// Drained reports whether a bin is out of service.
func (r *Rack) Drained(bin int32) bool { return r.bins[bin].Drained }

// SetDrained takes a bin out of service, or back. It keeps its jobs.
func (r *Rack) SetDrained(bin int32, drained bool) {
	setCounted(&r.bins[bin].Drained, drained, &r.GroupOf(bin).Drained)
	r.offer(bin)
}

// DrainOwner returns who has drained a bin, or "" for the operator. It is good until SetDrainOwner.
func (r *Rack) DrainOwner(bin int32) string {
	b := &r.bins[bin]
	return msgp.UnsafeString(b.owner[:b.ownerLen])
}

// SetDrainOwner notes who has drained a bin.
func (r *Rack) SetDrainOwner(bin int32, owner string) {
	b := &r.bins[bin]
	b.ownerLen = uint8(copy(b.owner[:], owner))
}

// SetSwitchFailing says whether a bin's switch is failing to turn it on.
func (r *Rack) SetSwitchFailing(bin int32, failing bool) {
	setCounted(&r.bins[bin].SwitchFailing, failing, &r.failing)
	r.offer(bin)
}

// SetReserved says whether Choose has to leave a bin alone.
func (r *Rack) SetReserved(bin int32, reserved bool) {
	r.bins[bin].Reserved = reserved
	r.offer(bin)
}

// offer tells a bin's packer whether it may choose the bin.
func (r *Rack) offer(bin int32) {
	packer, b := r.GroupOf(bin).packer, &r.bins[bin]
	packer.SetDrained(int(b.local), b.Drained || b.SwitchFailing || b.Reserved)
	packer.SetPowered(int(b.local), r.cfg.Power.Server(bin).On())
}

// setCounted sets a bin's flag, and keeps up the count of the bins that have it.
func setCounted(flag *bool, value bool, count *int) {
	switch {
	case value && !*flag:
		*count++
	case !value && *flag:
		*count--
	}
	*flag = value
}
