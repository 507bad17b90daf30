package wire

import (
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// AppendJSON appends d as a JSON object, without allocating where b has room. What is
// not printable is escaped, so the result is safe to show in a terminal.
func (d *Decision) AppendJSON(b []byte) []byte {
	b = strconv.AppendUint(append(b, `{"seq":`...), d.Seq, 10)
	b = strconv.AppendInt(append(b, `,"time":`...), d.Time, 10)
	b = appendString(b, `,"id":`, d.ID)
	b = appendString(b, `,"status":`, string(d.Status))
	b = appendUnlessEmpty(b, `,"bin":`, d.Bin)
	b = appendNumber(b, `,"size":`, d.Size)
	b = appendNumber(b, `,"level":`, d.Level)
	b = strconv.AppendBool(append(b, `,"opened":`...), d.Opened)
	b = appendNumber(b, `,"g":`, d.G)
	b = appendNumber(b, `,"limit":`, d.Limit)
	b = appendNumber(b, `,"cost":`, d.Cost)
	b = appendUnlessEmpty(b, `,"reason":`, string(d.Reason))
	b = appendUnlessEmpty(b, `,"detail":`, d.Detail)
	b = strconv.AppendBool(append(b, `,"duplicate":`...), d.Duplicate)
	b = appendUnlessZero(appendUnlessZero(b, `,"start_in":`, d.StartIn), `,"waited":`, d.Waited)
	b = appendIf(b, `,"late":true`, d.Late)
	b = appendUnlessEmpty(b, `,"held_by":`, string(d.HeldBy))
	b = appendUnlessZero(appendCount(b, `,"turn":`, d.Turn), `,"wait_left":`, d.WaitLeft)
	b = appendKnown(appendKnown(b, `,"green_wh":`, d.GreenWh), `,"grid_wh":`, d.GridWh)
	b = appendKnown(appendKnown(b, `,"bill":`, d.Bill), `,"carbon_g":`, d.CarbonG)
	b = appendKnown(appendKnown(b, `,"unpriced_wh":`, d.UnpricedWh), `,"no_carbon_wh":`, d.NoCarbonWh)
	return append(appendResources(b, Resources{d.CPUs, d.Memory, d.GPUs}), '}')
}

func appendIf(b []byte, member string, holds bool) []byte {
	if holds {
		return append(b, member...)
	}
	return b
}

func appendKnown(b []byte, key string, x *float64) []byte {
	if x == nil {
		return b
	}
	return appendNumber(b, key, *x)
}

func appendResources(b []byte, r Resources) []byte {
	b = appendUnlessZero(b, `,"cpus":`, r.CPUs)
	if r.Memory != 0 {
		b = strconv.AppendInt(append(b, `,"memory":`...), r.Memory, 10)
	}
	return appendUnlessZero(b, `,"gpus":`, float64(r.GPUs))
}

func appendUnlessEmpty(b []byte, key, s string) []byte {
	if s == "" {
		return b
	}
	return appendString(b, key, s)
}

func appendNumber(b []byte, key string, x float64) []byte {
	b = append(b, key...)
	if x-x != 0 { // JSON has no NaN or infinity
		return append(b, "null"...)
	}
	return strconv.AppendFloat(b, x, 'g', -1, 64)
}

func appendUnlessZero(b []byte, key string, x float64) []byte {
	if x == 0 {
		return b
	}
	return appendNumber(b, key, x)
}

func appendString(b []byte, key, s string) []byte {
	b = append(append(b, key...), '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case strconv.IsPrint(r):
			b = utf8.AppendRune(b, r)
		case r > 0xffff:
			high, low := utf16.EncodeRune(r)
			b = appendEscape(appendEscape(b, high), low)
		default:
			b = appendEscape(b, r)
		}
	}
	return append(b, '"')
}

func appendEscape(b []byte, r rune) []byte {
	const hex = "0123456789abcdef"
	return append(b, '\\', 'u', hex[r>>12], hex[r>>8&15], hex[r>>4&15], hex[r&15])
}

func appendCount(b []byte, key string, n int) []byte {
	if n == 0 {
		return b
	}
	return strconv.AppendInt(append(b, key...), int64(n), 10)
}
