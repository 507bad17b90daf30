package session

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"syscall"
	"time"

	"greenpack/internal/localname"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const connectTimeout = 10 * time.Second

// dial opens the byte stream to the broker.
func (o Options) dial(ctx context.Context) (net.Conn, error) {
	e, err := o.endpoint()
	if err != nil {
		return nil, err
	}
	config, err := o.tlsConfig()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	config.ServerName = e.Hostname()
	named := http.Header{"Host": {e.Host}}
	if e.Host, err = localname.Resolve(ctx, e.Host); err != nil {
		return nil, err
	}
	if e.web {
		return mqtt.NewWebsocket(e.String(), config, connectTimeout, named, nil)
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", e.Host)
	if err != nil {
		return nil, err
	}
	conn = withQuickAck(conn)
	if !e.secure {
		return conn, nil
	}
	secure := tls.Client(conn, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		_ = conn.Close()
		return nil, err
	}
	return secure, nil
}

// explain adds the likely advice to a failure to connect.
func (o Options) explain(err error) error {
	var (
		certificate x509.CertificateInvalidError
		untrusted   *tls.CertificateVerificationError
		notTLS      tls.RecordHeaderError
		op          *net.OpError
		advice      string
	)
	switch {
	case errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword), errors.Is(err, packets.ErrorRefusedNotAuthorised):
		advice = "the broker refused the login: check the username and the password file"
	case errors.As(err, &certificate) && certificate.Reason == x509.Expired:
		advice = "the broker's certificate is not valid now: check its dates, and this machine's clock"
	case errors.As(err, &untrusted):
		advice = "the broker's certificate is not trusted: check the CA file, and that the URL's host is a name in the certificate"
	case errors.As(err, &notTLS):
		advice = "this port does not speak TLS: check the URL"
	case errors.As(err, &op) && op.Op == "remote error":
		advice = "the broker refused the TLS session: check the client certificate and its key"
	case errors.Is(err, syscall.ECONNREFUSED):
		advice = "is a broker running there?"
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		advice = "the broker hung up: check whether this port wants TLS, WebSocket or a client certificate"
	default:
		return fmt.Errorf("connecting to %s: %w", o.Address(), err)
	}
	return fmt.Errorf("connecting to %s: %s (%w)", o.Address(), advice, err)
}
