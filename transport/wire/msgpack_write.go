package wire

import (
	"encoding/binary"
	"math"

	"github.com/tinylib/msgp/msgp"
)

// AppendMsgpack appends the same bytes as MarshalMsg with less work. It leaves the rarer decisions to that.
func (d *Decision) AppendMsgpack(b []byte) []byte {
	const shortText = 31
	held := d.StartIn != 0 || d.Waited != 0 || d.Late || d.HeldBy != "" || d.Turn != 0 || d.WaitLeft != 0
	used := d.GreenWh != nil || d.GridWh != nil || d.Bill != nil || d.CarbonG != nil || d.UnpricedWh != nil || d.NoCarbonWh != nil
	if max(len(d.Status), len(d.Reason)) > shortText || d.Detail != "" || held || d.CPUs != 0 || d.Memory != 0 || d.GPUs != 0 || used {
		b, _ = d.MarshalMsg(b) // its fields cannot fail
		return b
	}
	header := len(b)
	b = msgp.AppendUint64(append(b, "\x8b\xa3seq"...), d.Seq)
	b = msgp.AppendInt64(append(b, "\xa4time"...), d.Time)
	b = appendText(append(b, "\xa2id"...), d.ID)
	b = append(append(append(b, "\xa6status"...), 0xa0|byte(len(d.Status))), d.Status...)
	if d.Bin != "" {
		b = appendText(append(b, "\xa3bin"...), d.Bin)
		b[header]++
	}
	// The fields in the middle have a fixed length, so their keys are copied at once.
	const zero = "\xcb\x00\x00\x00\x00\x00\x00\x00\x00"
	const fixed = "\xa4size" + zero + "\xa5level" + zero + "\xa6opened\xc2" + "\xa1g" + zero + "\xa5limit" + zero + "\xa4cost" + zero
	b = append(b, fixed...)
	at := (*[len(fixed)]byte)(b[len(b)-len(fixed):])
	binary.BigEndian.PutUint64(at[6:], math.Float64bits(d.Size))
	binary.BigEndian.PutUint64(at[21:], math.Float64bits(d.Level))
	if d.Opened {
		at[36]++
	}
	binary.BigEndian.PutUint64(at[40:], math.Float64bits(d.G))
	binary.BigEndian.PutUint64(at[55:], math.Float64bits(d.Limit))
	binary.BigEndian.PutUint64(at[69:], math.Float64bits(d.Cost))
	if d.Reason != "" {
		b = append(append(append(b, "\xa6reason"...), 0xa0|byte(len(d.Reason))), d.Reason...)
		b[header]++
	}
	b = append(b, "\xa9duplicate\xc2"...)
	if d.Duplicate {
		b[len(b)-1]++
	}
	return b
}

func appendText(b []byte, s string) []byte {
	if len(s) < 32 {
		return append(append(b, 0xa0|byte(len(s))), s...)
	}
	return msgp.AppendString(b, s)
}
