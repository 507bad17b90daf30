package rack

import "github.com/tinylib/msgp/msgp"

// Drained reports whether a bin is out of service.
func (r *Rack) Drained(bin int32) bool { return r.bins[bin].Drained }

// SetDrained takes a bin out of service, or back. It keeps its jobs.
func (r *Rack) SetDrained(bin int32, drained bool) {
	setCounted(&r.bins[bin].Drained, drained, &r.groupOf(bin).drained)
	r.offer(bin)
}

// DrainOwner returns who has drained a bin, or "" for the operator. It is good until SetDrainOwner.
func (r *Rack) DrainOwner(bin int32) string {
	b := &r.bins[bin]
	return msgp.UnsafeString(b.owner[:b.ownerLen])
}

// SetDrainOwner notes that.
func (r *Rack) SetDrainOwner(bin int32, owner string) {
	b := &r.bins[bin]
	b.ownerLen = uint8(copy(b.owner[:], owner))
}

// SetAvoided says whether a bin's switch is failing to turn it on.
func (r *Rack) SetAvoided(bin int32, avoided bool) {
	setCounted(&r.bins[bin].Avoided, avoided, &r.avoided)
	r.offer(bin)
}

// SetKept says whether Choose has to leave a bin alone.
func (r *Rack) SetKept(bin int32, kept bool) {
	r.bins[bin].Kept = kept
	r.offer(bin)
}

// SetHandedOver notes whether the operator has enabled a bin.
func (r *Rack) SetHandedOver(bin int32, handedOver bool) { r.bins[bin].HandedOver = handedOver }

// offer tells a bin's packer whether it may choose the bin.
func (r *Rack) offer(bin int32) {
	packer, b := r.groupOf(bin).packer, &r.bins[bin]
	packer.SetDrained(int(b.local), b.Drained || b.Avoided || b.Kept)
	packer.SetPowered(int(b.local), b.On)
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
