package transport

import "greenpack/transport/internal/session"

// DefaultURL is the broker unless Options.URL names another.
const DefaultURL = session.DefaultURL

// Options say how to reach a broker. The files are read again for each connection, so
// that a password or a certificate can be replaced while a program runs.
type Options struct {
	URL          string // tcp or mqtt, mqtts or ssl or tls, ws, or wss
	Prefix       string
	Username     string
	PasswordFile string
	CAFile       string // without it, the system's authorities are trusted
	CertFile     string // with KeyFile, a client certificate
	KeyFile      string
}

// Address returns the broker's scheme, host and port, which are safe to show.
func (o Options) Address() string { return session.Options(o).Address() }

// Check reports what is wrong with the options themselves. It opens no file.
func (o Options) Check() error { return session.Options(o).Check() }

// CheckFiles reports a password or certificate file that cannot be used.
func (o Options) CheckFiles() error { return session.Options(o).CheckFiles() }
