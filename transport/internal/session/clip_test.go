package session

import (
	"bytes"
	"io"
	"net"
	"testing"
	"testing/iotest"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

type readerConn struct {
	net.Conn
	r io.Reader
}

func (c readerConn) Read(p []byte) (int, error) { return c.r.Read(p) }

func TestLargePayloadsAreClippedAndTheStreamGoesOn(t *testing.T) {
	const limit = 100
	sizes := []int{0, limit - 8, limit, limit + 1, limit + 2, 100_000, 3}
	var stream bytes.Buffer
	for i, size := range sizes {
		p := &packets.PublishPacket{TopicName: "a/b", MessageID: uint16(i + 1), Payload: bytes.Repeat([]byte{byte(i)}, size)}
		p.MessageType, p.Qos = packets.Publish, byte(i%2)
		if err := p.Write(&stream); err != nil {
			t.Fatal(err)
		}
	}
	conn := newClipConn(readerConn{r: iotest.OneByteReader(&stream)}, limit)
	for i, size := range sizes {
		packet, err := packets.ReadPacket(conn)
		p, ok := packet.(*packets.PublishPacket)
		if !ok || p.TopicName != "a/b" || p.MessageID != uint16((i+1)*(i%2)) || !bytes.Equal(p.Payload, bytes.Repeat([]byte{byte(i)}, min(size, limit+1))) {
			t.Fatalf("a payload of %d bytes: %v, %v", size, packet, err)
		}
	}
}
