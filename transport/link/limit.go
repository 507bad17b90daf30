package link

import (
	"bytes"
	"context"
	"math"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

// leastLimit is a size that any usable broker takes.
const leastLimit = 256

// Limit returns how many bytes of topic and payload the broker takes in one message, or 0 where no
// limit is known. It changes only while the link is offline.
func (l *Link) Limit() int { return int(l.limit.Load()) }

func (l *Link) tooLarge(topic string, payload []byte) bool {
	return l.Limit() > 0 && len(topic)+len(payload) > l.Limit()
}

// measureLimit finds out whether the last connection ended over a large message. MQTT 3.1.1 does not
// tell a broker's limit: the broker just hangs up, and would do so again at each repeat.
func (l *Link) measureLimit(ctx context.Context) error {
	if l.suspect <= leastLimit {
		return nil
	}
	passes, fails := leastLimit, l.suspect
	for size := fails; ; size = int(math.Sqrt(float64(passes) * float64(fails))) {
		ok, err := l.fits(ctx, size)
		if !ok && err == nil {
			ok, err = l.fits(ctx, size) // once may have been the network
		}
		switch {
		case err != nil:
			return err
		case ok:
			passes = size
		default:
			fails = size
		}
		if fails <= passes+passes/8 {
			break
		}
	}
	if passes == l.suspect {
		l.suspect, passes = 0, 0
	} else {
		l.log.Error("the broker hangs up on large messages, so answers go in parts and the state may lack its lists: raise its max_packet_size",
			"takes_bytes", passes, "needs_bytes", l.suspect)
	}
	l.limit.Store(int32(passes))
	return nil
}

func (l *Link) fits(ctx context.Context, size int) (bool, error) {
	s, err := l.sideSession(ctx, func(mqtt.Message) {})
	if err != nil {
		return false, err
	}
	defer s.Close()
	err = s.Wait(ctx, s.Publish(l.topics.Check, false, bytes.Repeat([]byte(" "), max(1, size-len(l.topics.Check)))))
	return err == nil, ctx.Err()
}
