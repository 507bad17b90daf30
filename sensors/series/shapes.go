package series

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"greenpack/sensors/internal/jsonpath"
)

// The keys that are tried where a Format names none.
var (
	timeKeys  = []string{"start", "start_time", "period_start", "period_end", "ts", "datetime", "time", "valid_from", "deliveryStart", "start_timestamp", "from"}
	valueKeys = []string{"value", "val", "price", "pv_estimate", "carbonIntensity", "value_inc_vat", "marketprice", "intensity.forecast"}
)

// endKeys has the key that ends a period, by the key that starts it. For any other it is "end".
var endKeys = map[string]string{"valid_from": "valid_to", "deliveryStart": "deliveryEnd", "start_timestamp": "end_timestamp", "from": "to"}

type object map[string]json.RawMessage

// at returns the member that a key or a path names, or nil.
func (o object) at(path string) json.RawMessage {
	if o[path] != nil {
		return o[path]
	}
	key, path, _ := strings.Cut(path, ".")
	return follow(o[key], path)
}

// follow returns what a path leads to, or nil.
func follow(body []byte, path string) []byte {
	for path != "" {
		var found bool
		if body, path, found = jsonpath.Descend(body, path); !found {
			return nil
		}
	}
	return body
}

// rawPoint is a point whose parts are still JSON.
type rawPoint struct{ at, end, value json.RawMessage }

// points reads the body in whichever shape it has. It settles f's keys and marks.
func (f *Format) points(body []byte) ([]Point, error) {
	var raw []rawPoint
	var list []json.RawMessage
	var members object
	var err error
	switch {
	case json.Unmarshal(body, &list) == nil:
		raw, err = f.fromList(list)
	case json.Unmarshal(body, &members) == nil:
		raw, err = f.fromObject(members)
	default:
		err = fmt.Errorf("the series %sis not a list or an object in JSON", f.excerpt(body))
	}
	if len(raw) > MaxPoints {
		return nil, errTooMany
	}
	points := make([]Point, len(raw))
	for i := 0; i < len(raw) && err == nil; i++ {
		p := &points[i]
		if p.At, err = f.time(raw[i].at); err == nil && raw[i].end != nil && string(raw[i].end) != "null" {
			p.End, err = f.time(raw[i].end)
		} else if raw[i].end != nil && !f.Now.IsZero() && p.At.Before(f.Now.Add(MaxSpan)) {
			p.End = f.Now.Add(MaxSpan)
		}
		if err == nil {
			p.Value, err = f.value(raw[i].value)
		}
	}
	return points, err
}

var errTooMany = errors.New("the series has more than 10,000 points")

func (f *Format) fromList(list []json.RawMessage) (raw []rawPoint, _ error) {
	if len(list) > MaxPoints {
		return nil, errTooMany
	}
	for _, item := range list {
		var tuple []json.RawMessage
		var members object
		switch isTuple := json.Unmarshal(item, &tuple) == nil; {
		case isTuple && len(tuple) == 2:
			raw = append(raw, rawPoint{at: tuple[0], value: tuple[1]})
		case isTuple && len(tuple) == 3:
			raw = append(raw, rawPoint{tuple[0], tuple[1], tuple[2]})
		case isTuple || json.Unmarshal(item, &members) != nil:
			return nil, fmt.Errorf("a point %sis not an object, [time, value] or [start, end, value]", f.excerpt(item))
		case !f.isPaidSo(members["payment_method"]):
		default:
			if err := f.findKeys(members); err != nil {
				return nil, err
			}
			p := rawPoint{at: members.at(f.TimeKey), value: members.at(f.ValueKey)}
			if f.Marks == Starts {
				p.end = members[cmp.Or(endKeys[f.TimeKey], "end")]
			}
			raw = append(raw, p)
		}
	}
	if len(raw) == 0 && len(list) > 0 {
		return nil, fmt.Errorf("no point has the payment_method %q: Octopus has DIRECT_DEBIT and NON_DIRECT_DEBIT", cmp.Or(f.PaymentMethod, usualPayment))
	}
	return raw, nil
}

const usualPayment = "DIRECT_DEBIT"

func (f *Format) isPaidSo(method json.RawMessage) bool {
	return method == nil || string(method) == "null" || strings.EqualFold(unquote(method), cmp.Or(f.PaymentMethod, usualPayment))
}

func (f *Format) fromObject(members object) (raw []rawPoint, _ error) {
	var list []json.RawMessage
	if json.Unmarshal(members["timeseries"], &list) == nil && f.TimeKey != "timeseries" && f.ValueKey != "timeseries" { // evcc's solar forecast
		return f.fromList(list)
	}
	keys := slices.Sorted(maps.Keys(members))
	if len(keys) > 0 && !bytes.ContainsAny(members[keys[0]], "[{") && strings.IndexAny(keys[0], "0123456789") == 0 {
		for _, key := range keys {
			raw = append(raw, rawPoint{at: json.RawMessage(key), value: members[key]})
		}
		return raw, nil
	}
	if err := f.findKeys(members); err != nil {
		return nil, fmt.Errorf("%w, or field to the one that holds the points", err)
	}
	var times, values []json.RawMessage
	if json.Unmarshal(members.at(f.TimeKey), &times) != nil || json.Unmarshal(members.at(f.ValueKey), &values) != nil || len(times) != len(values) {
		return nil, fmt.Errorf("%q and %q are not two lists of one length", f.TimeKey, f.ValueKey)
	}
	for i := range times {
		raw = append(raw, rawPoint{at: times[i], value: values[i]})
	}
	return raw, nil
}

func (f *Format) findKeys(members object) error {
	find := func(key *string, setting string, usual []string) error {
		if i := slices.IndexFunc(usual, func(k string) bool { return members.at(k) != nil }); *key == "" && i >= 0 {
			*key = usual[i]
		}
		if members.at(*key) == nil {
			keys := slices.Sorted(maps.Keys(members))
			return fmt.Errorf("an object has the keys %.30q: set %s to one of them", keys[:min(8, len(keys))], setting)
		}
		return nil
	}
	err := cmp.Or(find(&f.TimeKey, "time_key", timeKeys), find(&f.ValueKey, "value_key", valueKeys))
	if f.Marks == "" && strings.HasSuffix(f.TimeKey, "end") {
		f.Marks = Ends
	} else if f.Marks == "" && strings.HasSuffix(f.ValueKey, "_instant") {
		f.Marks = Instant
	}
	f.Marks = cmp.Or(f.Marks, Starts)
	return err
}

func unquote(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) != nil || text == "" {
		return string(raw)
	}
	return text
}

// time reads RFC 3339, the like of it without a zone, or Unix seconds or milliseconds.
func (f *Format) time(raw json.RawMessage) (time.Time, error) {
	text := strings.Replace(unquote(raw), " ", "T", 1)
	if n, err := strconv.ParseFloat(text, 64); err == nil && n >= 1e9 && n < 1e10 {
		return time.Unix(int64(n), 0).UTC(), nil
	} else if err == nil && n >= 1e12 && n < 1e13 {
		return time.UnixMilli(int64(n)).UTC(), nil
	}
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04"} {
		if t, err := time.Parse(layout+"Z07:00", text); err == nil {
			return t, nil
		}
		if t, err := time.ParseInLocation(layout, text, cmp.Or(f.Zone, time.UTC)); err == nil && f.Zone != nil {
			return t, nil
		} else if err == nil {
			return t, fmt.Errorf(`the time %.40q names no zone: set zone, such as "Europe/Zurich"`, unquote(raw))
		}
	}
	return time.Time{}, fmt.Errorf("%.40q is not a time like 2030-06-01T12:00:00Z, or Unix seconds", unquote(raw))
}

func (f *Format) value(raw json.RawMessage) (float64, error) {
	if string(raw) == "null" {
		return math.NaN(), nil
	}
	x, err := strconv.ParseFloat(unquote(raw), 64)
	x *= cmp.Or(f.Scale, 1)
	switch {
	case err != nil || !(math.Abs(x) < 1e15):
		return 0, fmt.Errorf("the value %.40q is not a number: publish one without a unit", unquote(raw))
	case f.Max > 0 && math.Abs(x) > f.Max:
		return 0, fmt.Errorf("the value %g is beyond the limit of %g: check its unit, and scale", x, f.Max)
	}
	return x, nil
}
