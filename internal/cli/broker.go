package cli

// BrokerFlags say how to reach the broker. They convert to transport.Options, and need kong's variables url and prefix.
type BrokerFlags struct {
	URL          string `group:"Broker" default:"${url}" env:"GREENPACK_URL" help:"The broker: tcp, mqtts, ws or wss."`
	Prefix       string `group:"Broker" default:"${prefix}" env:"GREENPACK_PREFIX" help:"The agents' mqtt.prefix."`
	Username     string `group:"Broker" env:"GREENPACK_USERNAME" placeholder:"NAME" help:"The user to log in as."`
	PasswordFile string `group:"Broker" env:"GREENPACK_PASSWORD_FILE" placeholder:"FILE" help:"A file that holds the password."`
	CAFile       string `group:"Broker" name:"ca-file" env:"GREENPACK_CA_FILE" placeholder:"FILE" help:"The authority that signed the broker's certificate."`
	CertFile     string `group:"Broker" env:"GREENPACK_CERT_FILE" placeholder:"FILE" help:"A client certificate."`
	KeyFile      string `group:"Broker" env:"GREENPACK_KEY_FILE" placeholder:"FILE" help:"The client certificate's key."`
}
