package slurm

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"golang.org/x/sys/unix"

	"greenpack/internal/text"
	"greenpack/transport"
)

// usageFile is the path of a CSV file with a row for each finished job. It is opened for each write, so it can be rotated.
type usageFile string

var usageTitles = []string{"job", "submitted", "started", "ended", "state", "name", "user", "account", "green_kwh", "grid_kwh", "bill", "carbon_g"}

func dateOf(unix string) string {
	if t := unixTime(unix); !t.IsZero() {
		return t.UTC().Format(time.RFC3339)
	}
	return ""
}

// row leaves a figure empty unless the agent has given it for each of the job's ids.
func (j *entry) row(id string) []string {
	figure := func(of func(*transport.Usage) *float64, per float64) string {
		var sum float64
		for _, used := range j.Used {
			if of(used) == nil {
				return ""
			}
			sum += *of(used)
		}
		if len(j.Used) == 0 {
			return ""
		}
		return strconv.FormatFloat(sum/per, 'f', 6, 64)
	}
	return []string{
		id, dateOf(j.Submitted), dateOf(j.Started), dateOf(j.Ended), j.State, text.Cell(j.Name), text.Cell(j.User), text.Cell(j.Account),
		figure(func(u *transport.Usage) *float64 { return u.GreenWh }, 1000), figure(func(u *transport.Usage) *float64 { return u.GridWh }, 1000),
		figure(func(u *transport.Usage) *float64 { return u.Bill }, 1), figure(func(u *transport.Usage) *float64 { return u.CarbonG }, 1),
	}
}

// append adds all the rows or none, and the titles to a file that is new.
func (u usageFile) append(rows [][]string) error {
	f, err := os.OpenFile(string(u), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o640)
	if err != nil {
		return err
	}
	size, err := f.Seek(0, io.SeekEnd)
	var out bytes.Buffer
	last := []byte{'\n'}
	if err == nil && size == 0 {
		rows = slices.Insert(rows, 0, usageTitles)
	} else if err == nil {
		_, err = f.ReadAt(last, size-1)
	}
	if last[0] != '\n' && len(rows) > 0 { // as after a power cut
		out.WriteByte('\n')
	}
	if err = errors.Join(err, csv.NewWriter(&out).WriteAll(rows)); err != nil {
		return errors.Join(err, f.Close())
	}
	if _, err = f.Write(out.Bytes()); errors.Join(err, f.Sync()) != nil {
		err = errors.Join(fmt.Errorf("%s cannot be written", u), err, f.Truncate(size))
	}
	return errors.Join(err, f.Close())
}

// check changes nothing.
func (u usageFile) check() error {
	path := string(u)
	info, err := os.Stat(path)
	if err != nil {
		path = filepath.Dir(path)
	} else if info.Size() > 0 {
		if err := u.scan(func(string, string) {}); err != nil {
			return err
		}
	}
	if err := unix.Access(path, unix.W_OK); err != nil {
		return fmt.Errorf("%s cannot be written: %w", path, err)
	}
	return nil
}

// scan gives the job and the submission of each whole row. It refuses a file that is not a usage file.
func (u usageFile) scan(row func(id, submitted string)) error {
	f, err := os.Open(string(u))
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // it is only read
	r := csv.NewReader(f)
	r.ReuseRecord = true
	if titles, _ := r.Read(); !slices.Equal(titles, usageTitles) { // an error leaves other titles
		return fmt.Errorf("%s does not begin with the titles of a usage file: move it away, or name another file", u)
	}
	for {
		var torn *csv.ParseError
		switch cells, err := r.Read(); {
		case err == nil:
			row(cells[0], cells[1])
		case errors.Is(err, io.EOF):
			return nil
		case !errors.As(err, &torn):
			return err
		}
	}
}
