package session

import (
	"net"
	"syscall"
)

// quickAckConn acknowledges each segment at once. Mosquitto leaves Nagle's algorithm on
// by default, so it holds a message back until its PUBACK before it is acknowledged,
// which Linux would delay by 40 ms. The option does not last, and is set after each read.
type quickAckConn struct {
	net.Conn
	raw syscall.RawConn
}

func withQuickAck(conn net.Conn) net.Conn {
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return &quickAckConn{conn, raw}
		}
	}
	return conn
}

func (c *quickAckConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	_ = c.raw.Control(quickAck) // a failure only costs time
	return n, err
}

func quickAck(fd uintptr) {
	_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1)
}
