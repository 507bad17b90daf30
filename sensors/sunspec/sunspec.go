// Package sunspec reads an inverter's AC power, or a meter's, over Modbus TCP.
//
// A SunSpec device lists blocks of registers, called models, one after another.
// Where each lies depends on the vendor and on the device's settings, so the driver
// walks the list to the first inverter model: 101 to 103, 111 to 113, or 701. It
// never writes.
//
// The layouts are those of the SunSpec Alliance's model definitions. The driver is
// tested against simulated inverters, and has not run against a real one.
package sunspec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"strings"

	"github.com/simonvetter/modbus"

	"greenpack/sensors"
)

// Opts says where an inverter is.
type Opts struct {
	// Address is host:port, or a host alone for port 502.
	Address string
	// Unit is the Modbus unit id; 0 means to try 1, and then SMA's 126.
	Unit int
	// MaxWatts, unless it is 0, refuses readings of a larger magnitude. Some
	// inverters now and then report ten times their output.
	MaxWatts float64
	// Meter reads the first meter model (201 to 204, 211 to 214) in place of an inverter's, with the
	// sign that its vendor gives it. Unit 0 then tries 1, and Fronius's 200 and 240.
	Meter bool
}

// New returns a source that connects at its first Sense, keeps that one connection (which an inverter and a meter at one address share),
// and makes another after a failure. A sleeping inverter reads 0 W. Where the device
// lists a battery or storage model, each reading has a Warning.
//
// Sense notices the end of its context between requests, each of which may take
// three seconds, and after connecting, which may take five.
func New(opts Opts) sensors.Source {
	address := opts.Address
	if _, _, err := net.SplitHostPort(address); err != nil {
		address = net.JoinHostPort(strings.Trim(address, "[]"), "502")
	}
	return &source{opts: opts, link: linkTo(address, opts.Meter)}
}

type source struct {
	opts    Opts
	link    *link
	model   *model // nil until the list has been walked, and after a failure
	storage storage
}

func (s *source) Sense(ctx context.Context) (sensors.Reading, error) {
	s.link.turn.Lock()
	defer s.link.turn.Unlock()
	watts, err := s.watts(ctx)
	if err == nil && s.opts.MaxWatts > 0 && math.Abs(watts) > s.opts.MaxWatts {
		err = fmt.Errorf("refused a reading of %g W, beyond max_watts of %g; raise that if the inverter can give so much",
			watts, s.opts.MaxWatts)
	}
	if err != nil {
		return sensors.Reading{}, fmt.Errorf("inverter at %q: %w", s.link.address, err)
	}
	return sensors.Reading{Watts: watts, Warning: s.storage.warning}, nil
}

func (s *source) watts(ctx context.Context) (float64, error) {
	block, err := s.fetch(ctx)
	if err == nil && s.model.blank(block) {
		block, err = s.fetch(ctx)
	}
	switch {
	case errors.Is(err, errAsleep):
		return 0, nil
	case err != nil:
		_ = s.disconnect() // It frees the inverter's slot; the first failure is the one to report.
		return 0, err
	}
	return s.model.watts(block)
}

// errAsleep stands for the exception with which some SMA inverters answer at night.
var errAsleep = errors.New("asleep")

// fetch reads the inverter's model. A failure on a connection that used to work
// gets a second try, since inverters close idle ones and settings move models.
func (s *source) fetch(ctx context.Context) ([]uint16, error) {
	if s.model != nil {
		block, err := s.readModel(ctx)
		if err == nil || errors.Is(err, errAsleep) {
			return block, err
		}
		if errors.Is(err, modbus.ErrRequestTimedOut) {
			_ = s.link.close() // The rest of a late answer may still be on its way.
		}
	}
	var err error
	if s.model, err = s.search(ctx); err != nil {
		return nil, err
	}
	return s.readModel(ctx)
}

// readModel takes power and its scale factor in one request, because the factor
// moves with the value. The id comes too, to show that the model is still there.
func (s *source) readModel(ctx context.Context) ([]uint16, error) {
	m := s.model
	block, err := s.link.read(ctx, m.unit, m.address, m.span())
	switch {
	case m.sma && errors.Is(err, modbus.ErrServerDeviceFailure):
		return nil, errAsleep
	case err != nil:
		return nil, err
	case block[0] != m.id && !m.blank(block):
		return nil, fmt.Errorf("register %d holds model %d, not %d; check any Modbus proxy in between", m.address, block[0], m.id)
	}
	return block, nil
}

func (s *source) Close() error {
	s.link.turn.Lock()
	defer s.link.turn.Unlock()
	return s.disconnect()
}

func (s *source) disconnect() error {
	s.model = nil
	return s.link.close()
}
