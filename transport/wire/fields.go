package wire

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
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
	fieldAttended
	fieldUsage
	fieldNodes
	fieldWaited
	fieldEnd // of a map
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
	case "attended":
		return fieldAttended
	case "usage":
		return fieldUsage
	case "nodes":
		return fieldNodes
	case "waited":
		return fieldWaited
	}
	return fieldUnknown
}

// BadWait is the detail of a rejection for a wait out of range.
const BadWait = "wait must be a number of seconds from 0 to 604800, which is 7 days"

// within reports whether v is a number in (0, most].
func (v *value) within(most float64) bool { return v.number > 0 && v.number <= most }

// truth returns v if it is true or false.
func (v *value) truth() (yes, ok bool) {
	return v.kind == kindTrue, v.kind == kindTrue || v.kind == kindFalse
}

// count returns v if it is a whole number from 0 to most.
func (v *value) count(most float64) (int64, bool) {
	if v.kind < kindInteger || !(v.number >= 0 && v.number <= most) || v.number != math.Floor(v.number) {
		return 0, false
	}
	return int64(v.number), true
}

// fieldRules say what the value of each field has to be.
var fieldRules = [fieldEnd]string{
	fieldOp:        "op must be place, quote, release, withdraw, renew, start, paused, forget, drain, enable, evict, list, report or guard",
	fieldID:        "id must be 1 to 64 bytes of UTF-8, or an integer",
	fieldBin:       "bin must be the name of a bin",
	fieldSize:      "size must be a number above 0 and at most 1",
	fieldWatts:     "watts must be a finite number above 0",
	fieldDuration:  "duration must be a number of seconds from 0 to 1e9",
	fieldWait:      BadWait,
	fieldCPUs:      "cpus must be a number above 0 and at most 65536",
	fieldMemory:    "memory must be a whole number of bytes, up to 1 PiB",
	fieldGPUs:      "gpus must be a whole number from 0 to 1024",
	fieldOn:        "on must be an array of names of bins or labels, or one text with spaces between them, of up to 8 KiB",
	fieldPause:     badPause,
	fieldGreenOnly: "green_only must be true or false",
	fieldAttended:  "attended must be true or false",
	fieldUsage:     "usage must be true or false",
	fieldNodes:     badNodes,
	fieldWaited:    "waited must be a number of seconds from 0 to 1e9",
	fieldTTL:       "ttl must be a number of seconds above 0 and at most 1e9; leave it out for no lease",
}

// ops has the usual ones first.
var ops = [...]Op{Release, Place, Renew, Drain, Start, Enable, Evict, List, Report, Guard, ConfirmPause, Forget, Quote, Withdraw}

// set gives a field a value, and reports whether that keeps the field's rule. Ops that do not use from, owner or turn
// ignore whatever those hold, so complete checks them.
func (r *Request) set(f field, v *value) (ok bool) {
	text := msgp.UnsafeString(v.text)
	switch f {
	case fieldOp:
		if i := slices.Index(ops[:], Op(text)); i >= 0 {
			r.Op, ok = ops[i], true
		}
	case fieldID:
		if ok = validID(v.text); ok {
			r.ID = text
		}
	case fieldBin:
		r.Bin, ok = text, validID(v.text)
	case fieldSize:
		r.Size, ok = v.number, v.within(math.MaxFloat64)
	case fieldWatts:
		r.Watts, ok = v.number, v.within(math.MaxFloat64)
	case fieldDuration:
		r.Duration, ok = v.number, v.within(maxSeconds) || v.kind >= kindInteger && v.number == 0
	case fieldTTL:
		r.TTL, ok = v.number, v.within(maxSeconds)
	case fieldWait:
		r.Wait, ok = v.number, v.within(MaxWaitSeconds) || v.kind >= kindInteger && v.number == 0
	case fieldCPUs:
		r.CPUs, ok = v.number, v.within(MaxCPUs)
	case fieldMemory:
		r.Memory, ok = v.count(MaxMemory)
	case fieldGPUs:
		var gpus int64
		gpus, ok = v.count(MaxGPUs)
		r.GPUs = int(gpus)
	case fieldOn:
		r.On, ok = Names(text), v.kind == kindText && len(text) <= MaxOnBytes && utf8.ValidString(text)
	case fieldPause:
		for _, pause := range [...]Pause{Stop, Freeze, ""} {
			if v.kind == kindText && text == string(pause) {
				r.Pause, ok = pause, true
			}
		}
	case fieldGreenOnly:
		r.GreenOnly, ok = v.truth()
	case fieldAttended:
		r.Attended, ok = v.truth()
	case fieldUsage:
		r.Usage, ok = v.truth()
	case fieldNodes:
		var nodes int64
		nodes, ok = v.count(MaxNodes)
		r.Nodes = int(nodes)
	case fieldWaited:
		r.Waited, ok = v.number, v.within(maxSeconds) || v.kind >= kindInteger && v.number == 0
	case fieldFrom:
		r.From, ok = -1, true
		if v.kind == kindInteger && v.number >= 0 && v.number <= math.MaxInt32 {
			r.From = int(v.number)
		}
	case fieldOwner:
		r.Owner, ok = badOwner, true
		if v.kind == kindText && len(text) <= MaxOwnerBytes && utf8.ValidString(text) {
			r.Owner = text
		}
	case fieldTurn:
		turn, _ := v.count(MaxTurn)
		r.Turn, ok = int(turn), true
	}
	return ok
}

const badOwner = "\xff"

func validID(id []byte) bool {
	return len(id) > 0 && len(id) <= MaxIDBytes && (isShortASCII(id) || utf8.Valid(id))
}

// isShortASCII knows the usual id, of 8 to 16 bytes, by two words that may overlap.
func isShortASCII(b []byte) bool {
	return len(b) >= 8 && len(b) <= 16 && (binary.LittleEndian.Uint64(b)|binary.LittleEndian.Uint64(b[len(b)-8:]))&0x8080808080808080 == 0
}

func (o Op) onBin() bool { return o == Drain || o == Enable || o == Evict }

// complete checks that a request has the fields that its op needs, and returns what is wrong otherwise.
func (r *Request) complete() string {
	const noID = "the request has no id"
	switch {
	case r.Op == "" || r.Op == Place || r.Op == Quote:
		r.Op = cmp.Or(r.Op, Place)
		switch {
		case r.ID == "":
			return noID
		case r.CPUs != 0 && r.Size != 0:
			return "a placement has cpus in place of size, not both"
		case r.CPUs == 0 && (r.Size == 0) == (r.Watts == 0):
			return "a placement needs exactly one of size and watts, or cpus"
		case r.Wait > 0 && r.Bin != "" && r.Pause == "":
			return "a placement with a bin is already running, so it cannot have a wait"
		}
	case r.Op == List || r.Op == Report:
		if r.From < 0 {
			return "from must be the next of an earlier page"
		}
	case r.Op.onBin():
		if r.Bin == "" {
			return "drain, enable and evict need a bin"
		}
		if r.Owner == badOwner {
			return "owner must be a text of up to 16 bytes"
		}
	case r.ID == "":
		return noID
	case r.Op == Guard && r.TTL == 0:
		return "a guard needs a ttl"
	case r.Op == ConfirmPause && r.Turn == 0:
		return "paused needs the turn that has ended, a whole number from 1"
	}
	return ""
}
