//go:build !linux

package session

import "net"

func withQuickAck(conn net.Conn) net.Conn { return conn }
