package wire

import (
	"math"
	"unicode/utf8"

	"github.com/tinylib/msgp/msgp"
)

// field is a key of a request.
type field uint8

const (
	fieldUnknown field = iota
	fieldOp
	fieldID
	fieldSize
	fieldWatts
	fieldDuration
	fieldTTL
	fieldBin
	fieldFrom
	fieldWait
	fieldCPUs
	fieldMemory
	fieldGPUs
	fieldOn
	fieldOwner
	fieldPause
	fieldGreenOnly
	fieldTurn
)

func fieldOf(key []byte) field {
	switch string(key) {
	case "op":
		return fieldOp
	case "id":
		return fieldID
	case "size":
		return fieldSize
	case "watts":
		return fieldWatts
	case "duration":
		return fieldDuration
	case "ttl":
		return fieldTTL
	case "bin":
		return fieldBin
	case "wait":
		return fieldWait
	case "from":
		return fieldFrom
	case "cpus":
		return fieldCPUs
	case "memory":
		return fieldMemory
	case "gpus":
		return fieldGPUs
	case "on":
		return fieldOn
	case "owner":
		return fieldOwner
	case "pause":
		return fieldPause
	case "green_only":
		return fieldGreenOnly
	case "turn":
		return fieldTurn
	}
	return fieldUnknown
}

// BadWait is the detail of a rejection for a wait out of range.
const BadWait = "wait must be a number of seconds from 0 to 604800, which is 7 days"

// within reports whether v is a number in (0, most].
func (v *value) within(most float64) bool { return v.number > 0 && v.number <= most }

// count returns v if it is a whole number from 0 to most.
func (v *value) count(most float64) (int64, bool) {
	if v.kind < kindInteger || !(v.number >= 0 && v.number <= most) || v.number != math.Floor(v.number) {
		return 0, false
	}
	return int64(v.number), true
}

// set returns what is wrong with a field's value, if anything.
func (r *Request) set(f field, v *value) string {
	ok, want := false, ""
	switch f {
	case fieldOp:
		for _, op := range [...]Op{Release, Place, Renew, Drain, Start, Enable, Evict, List, Report, Guard, ConfirmPause} {
			if string(v.text) == string(op) {
				r.Op, ok = op, true
				break
			}
		}
		want = "op must be place, release, renew, start, paused, drain, enable, evict, list, report or guard"
	case fieldID:
		ok = validID(msgp.UnsafeString(v.text))
		if ok {
			r.ID = msgp.UnsafeString(v.text)
		}
		want = "id must be 1 to 64 bytes of UTF-8, or an integer"
	case fieldBin:
		r.Bin = msgp.UnsafeString(v.text)
		ok, want = validID(r.Bin), "bin must be the name of a bin"
	case fieldSize:
		r.Size = v.number
		ok = v.within(math.MaxFloat64)
		want = "size must be a number above 0 and at most 1"
	case fieldWatts:
		r.Watts = v.number
		ok = v.within(math.MaxFloat64)
		want = "watts must be a finite number above 0"
	case fieldDuration:
		r.Duration, ok = v.number, v.within(maxSeconds) || v.kind >= kindInteger && v.number == 0
		want = "duration must be a number of seconds from 0 to 1e9"
	case fieldFrom:
		// Other ops ignore the key, whatever it holds.
		r.From, ok = -1, true
		if v.kind == kindInteger && v.number >= 0 && v.number <= math.MaxInt32 {
			r.From = int(v.number)
		}
	case fieldWait:
		r.Wait, ok = v.number, v.within(MaxWaitSeconds) || v.kind >= kindInteger && v.number == 0
		want = BadWait
	case fieldCPUs:
		r.CPUs, ok = v.number, v.within(MaxCPUs)
		want = "cpus must be a number above 0 and at most 65536"
	case fieldMemory:
		r.Memory, ok = v.count(MaxMemory)
		want = "memory must be a whole number of bytes, up to 1 PiB"
	case fieldGPUs:
		var gpus int64
		gpus, ok = v.count(MaxGPUs)
		r.GPUs = int(gpus)
		want = "gpus must be a whole number from 0 to 1024"
	case fieldOn:
		r.On = Names(msgp.UnsafeString(v.text))
		ok = v.kind == kindText && len(v.text) <= MaxOnBytes && utf8.Valid(v.text)
		want = "on must be an array of names of bins or labels, or one text with spaces between them, of up to 8 KiB"
	case fieldOwner:
		// Other ops ignore the key, whatever it holds.
		r.Owner, ok = badOwner, true
		if text := msgp.UnsafeString(v.text); v.kind == kindText && len(text) <= MaxOwnerBytes && utf8.ValidString(text) {
			r.Owner = text
		}
	case fieldPause:
		for _, pause := range [...]Pause{Stop, Freeze, ""} {
			if v.kind == kindText && string(v.text) == string(pause) {
				r.Pause, ok = pause, true
			}
		}
		want = badPause
	case fieldGreenOnly:
		r.GreenOnly = v.kind == kindTrue
		ok, want = r.GreenOnly || v.kind == kindFalse, "green_only must be true or false"
	case fieldTurn:
		// Other ops ignore the key, whatever it holds.
		turn, _ := v.count(MaxTurn)
		r.Turn, ok = int(turn), true
	case fieldTTL:
		r.TTL, ok = v.number, v.within(maxSeconds)
		want = "ttl must be a number of seconds above 0 and at most 1e9; leave it out for no lease"
	}
	if !ok {
		return want
	}
	return ""
}

const badOwner = "\xff"

func validID(id string) bool { return id != "" && len(id) <= MaxIDBytes && utf8.ValidString(id) }

func (o Op) onBin() bool { return o == Drain || o == Enable || o == Evict }

// complete checks that a request has the fields that its op needs.
func (r *Request) complete() Fault {
	if r.Op == "" {
		r.Op = Place
	}
	switch {
	case r.Op == List || r.Op == Report:
		if r.From < 0 {
			return invalid("from must be the next of an earlier page")
		}
	case r.Op.onBin():
		if r.Bin == "" {
			return invalid("drain, enable and evict need a bin")
		}
		if r.Owner == badOwner {
			return invalid("owner must be a text of up to 16 bytes")
		}
	case r.ID == "":
		return invalid("the request has no id")
	case r.Op == Guard && r.TTL == 0:
		return invalid("a guard needs a ttl")
	case r.Op == ConfirmPause && r.Turn == 0:
		return invalid("paused needs the turn that has ended, a whole number from 1")
	case r.Op == Place && r.CPUs != 0 && r.Size != 0:
		return invalid("a placement has cpus in place of size, not both")
	case r.Op == Place && r.CPUs == 0 && (r.Size == 0) == (r.Watts == 0):
		return invalid("a placement needs exactly one of size and watts, or cpus")
	case r.Op == Place && r.Wait > 0 && r.Bin != "" && r.Pause == "":
		return invalid("a placement with a bin is already running, so it cannot have a wait")
	}
	return Fault{}
}
