package work

import (
	"context"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"greenpack/internal/localname"
	"greenpack/internal/pause"
	"greenpack/transport/jobsession"
)

// probe waits in the background for one server at a time.
type probe struct {
	bin    string
	result chan error
	cancel func()
}

// follow starts the probe that an order asks for, and stops any other.
func (p *probe) follow(o *Options, order jobsession.Order) {
	wanted := order.Action == jobsession.Probe
	if wanted && order.Bin == p.bin {
		return
	}
	if p.stop(); !wanted {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), o.BootTimeout)
	result := make(chan error, 1)
	*p = probe{bin: order.Bin, result: result, cancel: cancel}
	go func() { result <- o.awaitServer(ctx, order.Bin) }()
}

// stop returns the bin that was being probed.
func (p *probe) stop() (bin string) {
	if p.cancel != nil {
		p.cancel()
	}
	bin, *p = p.bin, probe{}
	return bin
}

func (o *Options) awaitServer(ctx context.Context, bin string) error {
	address := net.JoinHostPort(strings.ReplaceAll(o.Host, "{bin}", bin), strconv.Itoa(o.Port))
	for said := false; ; said = true {
		attempt, cancel := context.WithTimeout(ctx, 5*time.Second)
		conn, err := localname.Dial(attempt, "tcp", address)
		cancel()
		if err == nil {
			return conn.Close()
		}
		if !said && ctx.Err() == nil {
			o.Say("waiting for " + address + " to answer")
		}
		if !pause.For(ctx, retryPause/2) {
			return fmt.Errorf("%s did not answer within %v (%w)", address, o.BootTimeout, err)
		}
	}
}
