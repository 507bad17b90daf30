// Package broker runs an MQTT broker inside the process, on loopback, for the demo and
// the tests.
package broker

import (
	"errors"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// resendAfter is when a message that was not acknowledged is sent again. This broker waits for
// that even where the session has reconnected.
const resendAfter = 3 * time.Second

// Broker is a running broker.
type Broker struct {
	Port   int
	server *server.Server
}

// Start listens on port, or on a free one where that is 0 or taken. It keeps its sessions
// in dir.
func Start(dir string, port int) (*Broker, error) {
	if l, err := net.Listen("tcp", "127.0.0.1:"+strconv.Itoa(port)); err != nil || l.Close() != nil || port == 0 {
		port = server.RANDOM_PORT
	}
	opts := &server.Options{
		ServerName: "greenpack", DontListen: true, NoLog: true, NoSigs: true,
		JetStream: true, StoreDir: dir, MaxPayload: 4 << 20,
		MQTT: server.MQTTOpts{Host: "127.0.0.1", Port: port, ConsumerMemoryStorage: true, AckWait: resendAfter},
	}
	s, err := server.NewServer(opts)
	if err != nil {
		return nil, err
	}
	s.Start()
	if !s.ReadyForConnections(20 * time.Second) {
		s.Shutdown()
		return nil, errors.New("the embedded broker did not start")
	}
	return &Broker{Port: opts.MQTT.Port, server: s}, nil
}

// URL returns where the broker listens.
func (b *Broker) URL() string { return "tcp://127.0.0.1:" + strconv.Itoa(b.Port) }

// Stop ends the broker and its connections.
func (b *Broker) Stop() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}
