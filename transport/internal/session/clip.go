package session

import (
	"bufio"
	"encoding/binary"
	"errors"
	"net"
)

// clipConn shortens every incoming PUBLISH to a payload of at most limit + 1 bytes, and
// throws the rest away as it arrives. The receiver sees that the message is too large,
// and can acknowledge it.
//
// paho would hold all of it in memory twice; or, with a limit of its own, drop the
// connection unacknowledged, and get the same message again after every reconnect.
type clipConn struct {
	net.Conn
	in    *bufio.Reader
	limit int

	header  []byte // of the present packet, still to hand over
	pass    int    // bytes of its body to hand over
	discard int    // bytes to drop after those
	buf     [1 + binary.MaxVarintLen32]byte
}

func newClipConn(conn net.Conn, limit int) *clipConn {
	return &clipConn{Conn: conn, in: bufio.NewReaderSize(conn, 16<<10), limit: limit}
}

func (c *clipConn) Read(p []byte) (int, error) {
	if len(c.header) == 0 && c.pass == 0 {
		if err := c.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(c.header) > 0 {
		n := copy(p, c.header)
		c.header = c.header[n:]
		return n, nil
	}
	n, err := c.in.Read(p[:min(len(p), c.pass)])
	c.pass -= n
	return n, err
}

func (c *clipConn) nextPacket() error {
	const publish, longest = 3, 1<<28 - 1
	if _, err := c.in.Discard(c.discard); err != nil {
		return err
	}
	c.discard = 0
	first, err := c.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(c.in) // MQTT writes lengths as Go writes varints
	if err != nil {
		return err
	}
	if length > longest || length > uint64(c.limit) && first>>4 != publish {
		return errors.New("the other side does not speak MQTT")
	}
	c.pass = int(length)
	if c.pass > c.limit {
		topicLength, err := c.in.Peek(2)
		if err != nil {
			return err
		}
		keep := 2 + int(binary.BigEndian.Uint16(topicLength)) + c.limit + 1
		if qos := first >> 1 & 3; qos > 0 {
			keep += 2 // the packet's id
		}
		c.discard = max(0, c.pass-keep)
		c.pass -= c.discard
	}
	c.header = binary.AppendUvarint(append(c.buf[:0], first), uint64(c.pass))
	return nil
}
