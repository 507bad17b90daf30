package agent

import (
	"context"
	"errors"

	"greenpack/agent/internal/devices"
	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/transport"
)

// OpenSensors returns each feed's sensor as Run would read it, to be read beside a running
// agent or without one. ctx bounds connecting to the broker, where a sensor needs that.
// closeAll releases them.
func OpenSensors(ctx context.Context, cfg configs.Config, opts Options) (sources []sensors.Source, closeAll func(), err error) {
	var client *transport.Client
	var brokerErr error
	opts = opts.withDefaults()
	sources, err = devices.Site{Log: opts.Log, OpenI2C: opts.OpenI2C, Subscribe: func(topic string, handle func([]byte, bool)) {
		if client == nil && brokerErr == nil {
			client, brokerErr = transport.Dial(ctx, cfg.MQTT.Options)
		}
		if brokerErr == nil {
			brokerErr = client.Subscribe(ctx, topic, handle)
		}
	}}.Sources(&cfg)
	closeAll = func() {
		for _, src := range sources {
			_ = src.Close()
		}
		if client != nil {
			client.Close()
		}
	}
	if err = errors.Join(err, brokerErr); err != nil {
		closeAll()
		return nil, nil, err
	}
	return sources, closeAll, nil
}
