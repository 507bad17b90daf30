// Package loopback runs a read-only Modbus TCP server on a free port of this
// computer, for simulated inverters.
package loopback

import (
	"fmt"
	"io"
	"log"
	"net"

	"github.com/simonvetter/modbus"
)

// Handler answers a read of holding registers, or refuses it with one of package
// modbus's errors. Each connection calls it from a goroutine of its own.
type Handler func(unit uint8, address, count uint16) ([]uint16, error)

// Server is a running server. Stop closes its port and its connections.
type Server struct {
	*modbus.ModbusServer
	Address string
}

// Serve starts a server that hangs up on any client beyond maxClients.
func Serve(h Handler, maxClients uint) (s *Server, err error) {
	// The library cannot say which port it was given, so a free one is found
	// first, and another program may take it in between.
	for range 10 {
		if s, err = serveOnce(h, maxClients); err == nil {
			return s, nil
		}
	}
	return nil, fmt.Errorf("starting a Modbus server on 127.0.0.1: %w", err)
}

func serveOnce(h Handler, maxClients uint) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := listener.Addr().String()
	if err := listener.Close(); err != nil {
		return nil, err
	}
	server, err := modbus.NewServer(&modbus.ServerConfiguration{
		URL: "tcp://" + address, MaxClients: maxClients, Logger: log.New(io.Discard, "", 0),
	}, holdingOnly{h})
	if err != nil {
		return nil, err
	}
	return &Server{server, address}, server.Start()
}

// Slice answers a read from registers that begin at base.
func Slice(registers []uint16, base, address, count uint16) ([]uint16, error) {
	from := int(address) - int(base)
	if from < 0 || from+int(count) > len(registers) {
		return nil, modbus.ErrIllegalDataAddress
	}
	return append([]uint16(nil), registers[from:from+int(count)]...), nil
}

type holdingOnly struct{ read Handler }

func (h holdingOnly) HandleHoldingRegisters(r *modbus.HoldingRegistersRequest) ([]uint16, error) {
	if r.IsWrite {
		return nil, modbus.ErrIllegalFunction
	}
	return h.read(r.UnitId, r.Addr, r.Quantity)
}

func (holdingOnly) HandleCoils(*modbus.CoilsRequest) ([]bool, error) {
	return nil, modbus.ErrIllegalFunction
}

func (holdingOnly) HandleDiscreteInputs(*modbus.DiscreteInputsRequest) ([]bool, error) {
	return nil, modbus.ErrIllegalFunction
}

func (holdingOnly) HandleInputRegisters(*modbus.InputRegistersRequest) ([]uint16, error) {
	return nil, modbus.ErrIllegalFunction
}
