//go:build !linux

package transport

import "net"

func withQuickAck(conn net.Conn) net.Conn { return conn }
