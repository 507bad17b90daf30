package setup

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"greenpack/internal/text"
	"greenpack/transport"
)

// heard is the start of the latest message on each topic.
type heard map[string]string

// surveyed are the topics by which products are known, under a root of one or two levels.
var surveyed = []string{
	"+/site/#", "+/+/site/#", "N/+/system/0/#", "N/+" + victronListed, "+/ac/+", "+/+/ac/+", "+/dtu/+", "+/+/dtu/+",
}

const (
	maxHeard = 10_000
	// A product's topics come in one burst, so this long without a new one means that it is over.
	burstGap = 700 * time.Millisecond
)

// survey listens until it has recognised a wanted source and all of its topics, or for patience.
func survey(ctx context.Context, broker transport.Options, patience time.Duration, wanted func(source) bool) ([]source, error) {
	client, err := transport.Dial(ctx, broker)
	if err != nil {
		return nil, err
	}
	defer client.Close()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // before Close, so that the handler lets go
	type message struct{ topic, start string }
	messages := make(chan message)
	// No answer of the broker is awaited here, since it may come behind messages. A failure only hides products.
	go func() {
		_ = client.SubscribeFilters(ctx, surveyed, func(topic string, payload []byte) {
			select {
			case messages <- message{topic, strings.TrimSpace(string(payload[:min(len(payload), 100)]))}:
			case <-ctx.Done():
			}
		})
	}()
	topics, woken := heard{}, map[string]bool{}
	found := func() []source { return slices.DeleteFunc(topics.sources(), func(s source) bool { return !wanted(s) }) }
	quiet, end := time.NewTimer(burstGap), time.After(patience)
	for {
		select {
		case m := <-messages:
			_, known := topics[m.topic]
			if !known && len(topics) >= maxHeard || text.Plain(m.topic) != m.topic {
				continue
			}
			topics[m.topic] = m.start
			if !known {
				quiet.Reset(burstGap)
			}
			if root, ok := victronRoot(m.topic); ok && !woken[root] { // a GX device shows only its serial until it is asked
				woken[root] = true
				go func() { _ = client.Publish(ctx, keepaliveOf(root), nil) }()
			}
		case <-quiet.C:
			if sources := found(); len(sources) > 0 && !slices.ContainsFunc(sources, topics.stillListing) {
				return sources, nil
			}
		case <-end:
			return found(), nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (h heard) sorted() []string { return slices.Sorted(maps.Keys(h)) }
