package sunspec

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"slices"
	"sync"
	"time"
	"weak"

	"greenpack/internal/localname"

	"github.com/simonvetter/modbus"
)

// requestTimeout allows for a data logger that has to ask its inverter first.
const requestTimeout = 3 * time.Second

const slotAdvice = "check that no other program holds the inverter's only connection; a Modbus proxy lets several share it"

// exceptions are the answers by which a device refuses a request. They leave the
// connection in order.
var exceptions = []error{
	modbus.ErrIllegalFunction, modbus.ErrIllegalDataAddress, modbus.ErrIllegalDataValue,
	modbus.ErrServerDeviceFailure, modbus.ErrAcknowledge, modbus.ErrServerDeviceBusy,
	modbus.ErrMemoryParityError, modbus.ErrGWPathUnavailable, modbus.ErrGWTargetFailedToRespond,
}

func isAny(err error, targets []error) bool {
	return slices.ContainsFunc(targets, func(target error) bool { return errors.Is(err, target) })
}

// link is at most one connection, made when it is needed.
type link struct {
	address string
	timeout time.Duration
	client  *modbus.ModbusClient // nil while there is no connection
	turn    sync.Mutex           // held by the source that is using it
}

// links has the link to each address, since some devices serve one client at a time.
var links = struct {
	sync.Mutex
	to map[string]weak.Pointer[link]
}{to: map[string]weak.Pointer[link]{}}

func linkTo(address string, meter bool) *link {
	links.Lock()
	defer links.Unlock()
	// Two sources of one kind stay apart, as two programs would.
	l := links.to[fmt.Sprint(address, !meter)].Value()
	if l == nil {
		l = &link{address: address, timeout: requestTimeout}
	}
	links.to[fmt.Sprint(address, meter)] = weak.Make(l)
	return l
}

func (l *link) open(ctx context.Context) error {
	if err := ctx.Err(); err != nil || l.client != nil {
		return err
	}
	if host, _, _ := net.SplitHostPort(l.address); host == "" {
		return errors.New("there is no host to connect to; set host to the inverter's name or IP address")
	}
	address, err := localname.Resolve(ctx, l.address)
	if err != nil {
		return err
	}
	client, err := modbus.NewClient(&modbus.ClientConfiguration{
		URL:     "tcp://" + address,
		Timeout: l.timeout,
		Logger:  log.New(io.Discard, "", 0), // The default is standard output.
	})
	if err == nil {
		err = client.Open()
	}
	if err != nil {
		return fmt.Errorf("%w; some inverters leave the network at night, but by day check the host, "+
			"that Modbus TCP is on and its port (502, or 1502 on SolarEdge), and %s", err, slotAdvice)
	}
	l.client = client
	return nil
}

// read returns count holding registers. After a timeout the connection stays open,
// since silence is how some devices turn down a unit id.
func (l *link) read(ctx context.Context, unit uint8, address, count uint16) ([]uint16, error) {
	if err := l.open(ctx); err != nil {
		return nil, err
	}
	_ = l.client.SetUnitId(unit) // It cannot fail.
	registers, err := l.client.ReadRegisters(address, count, modbus.HOLDING_REGISTER)
	if err == nil {
		return registers, nil
	}
	advice := "check the unit, and that the inverter is awake"
	if !isAny(err, exceptions) && !errors.Is(err, modbus.ErrRequestTimedOut) {
		_ = l.close()
		advice = slotAdvice
	}
	return nil, fmt.Errorf("reading register %d of unit %d: %w; %s", address, unit, err, advice)
}

func (l *link) close() error {
	client := l.client
	if client == nil {
		return nil
	}
	l.client = nil
	return client.Close()
}
