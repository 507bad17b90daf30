package agent

import (
	"context"
	"errors"

	"greenpack/agent/internal/devices"
	"greenpack/configs"
	"greenpack/sensors"
	"greenpack/sensors/series"
	"greenpack/transport"
	"greenpack/transport/wire"
)

// Input is one input of a feed, opened to be read beside a running agent or without one.
type Input struct {
	Feed  int
	Input transport.Input
	// A sensor has a Source. A series from a topic has Next, which waits for a message and reads it.
	// A table of prices has neither.
	Source sensors.Source
	Next   func(context.Context) (series.Series, error)
	// Meter is set for the meter of a server, or of all the feed's.
	Meter *configs.Meter
}

// OpenInputs returns the inputs of every feed as Run would read them. ctx bounds connecting to the
// broker, where an input needs that. closeAll releases them.
func OpenInputs(ctx context.Context, cfg configs.Config, opts Options) (inputs []Input, closeAll func(), err error) {
	var client *transport.Client
	var brokerErr error
	use := func(do func() error) {
		if client == nil && brokerErr == nil {
			client, brokerErr = transport.Dial(ctx, cfg.MQTT.Options)
		}
		if brokerErr == nil {
			brokerErr = do()
		}
	}
	var keepAlive []string
	opts = opts.withDefaults()
	opened, err := devices.Site{
		Log: opts.Log, OpenI2C: opts.OpenI2C, KeepAlive: func(topic string) { keepAlive = append(keepAlive, topic) },
		Subscribe: func(topic string, handle func([]byte, bool)) {
			use(func() error { return client.Subscribe(ctx, topic, handle) })
		},
	}.Inputs(&cfg)
	for _, topic := range keepAlive {
		use(func() error { return client.Publish(ctx, topic, nil) })
	}
	for _, in := range opened {
		inputs = append(inputs, Input{Feed: in.Feed, Input: in.Input, Source: in.Source, Next: in.Next, Meter: in.Meter})
	}
	closeAll = func() {
		for _, in := range inputs {
			if in.Source != nil {
				_ = in.Source.Close()
			}
		}
		if client != nil {
			client.Close()
		}
	}
	if err = errors.Join(err, brokerErr); err != nil {
		closeAll()
		return nil, nil, err
	}
	return inputs, closeAll, nil
}

// OpenSensors is OpenInputs for the sensor of each feed's output alone.
func OpenSensors(ctx context.Context, cfg configs.Config, opts Options) (sources []sensors.Source, closeAll func(), err error) {
	inputs, closeAll, err := OpenInputs(ctx, cfg, opts)
	for _, in := range inputs {
		if in.Input == wire.Output {
			sources = append(sources, in.Source)
		}
	}
	return sources, closeAll, err
}
