package sunspec

import (
	"context"
	"errors"
	"io"
	"net"
	"sync"
	"testing"
	"time"
)

// relay stands between the driver and a server, and loses what a network may lose.
type relay struct {
	mu sync.Mutex
	// mangle changes an answer, whose byte 6 is the unit. Returning nil hangs up.
	mangle func(answer []byte) []byte
}

func (r *relay) set(mangle func([]byte) []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.mangle = mangle
}

// once mangles only the next answer.
func (r *relay) once(mangle func([]byte) []byte) {
	r.set(func(answer []byte) []byte { r.mangle = nil; return mangle(answer) })
}

func (r *relay) carry(client net.Conn, address string) {
	defer func() { _ = client.Close() }()
	server, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	go func() { _, _ = io.Copy(server, client); _ = server.Close() }()
	for {
		answer := make([]byte, 6+255)
		if _, err := io.ReadFull(server, answer[:6]); err != nil {
			return
		}
		answer = answer[:6+int(answer[5])]
		if _, err := io.ReadFull(server, answer[6:]); err != nil {
			return
		}
		r.mu.Lock()
		if r.mangle != nil {
			answer = r.mangle(answer)
		}
		r.mu.Unlock()
		if _, err := client.Write(answer); err != nil || answer == nil {
			return
		}
	}
}

// relayed is a source that reads 500 W through a relay.
func relayed(t *testing.T) (*source, *relay) {
	server, r := serve(t, at(40000, list(producing(500)))), &relay{}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go r.carry(client, server.Address)
		}
	}()
	src := connect(t, Opts{Address: listener.Addr().String()})
	src.link.timeout = 500 * time.Millisecond
	return src, r
}

func TestBrokenConnectionIsReplacedWithinOneReading(t *testing.T) {
	for name, mangle := range map[string]func([]byte) []byte{
		"hung up":        func([]byte) []byte { return nil },
		"half an answer": func(answer []byte) []byte { return answer[:20] },
		"another unit":   func(answer []byte) []byte { answer[6]++; return answer },
	} {
		t.Run(name, func(t *testing.T) {
			src, r := relayed(t)
			want(t, src, 500, "")
			first := src.link.client
			r.once(mangle)
			want(t, src, 500, "")
			if src.link.client == first {
				t.Error("the broken connection was kept")
			}
		})
	}
}

func TestUnit126IsTriedWhenUnit1IsSilentOrHangsUp(t *testing.T) {
	for _, refusal := range [][]byte{{}, nil} {
		src, r := relayed(t)
		r.once(func([]byte) []byte { return refusal })
		if want(t, src, 500, ""); src.model == nil || src.model.unit != 126 {
			t.Errorf("found %+v, want unit 126", src.model)
		}
	}
}

func TestInverterThatIsAbsentAtFirst(t *testing.T) {
	src, r := relayed(t)
	r.set(func([]byte) []byte { return nil })
	want(t, src, 0, "EOF")
	r.set(nil)
	want(t, src, 500, "")
}

func TestInverterThatLeavesTheNetwork(t *testing.T) {
	server := serve(t, at(40000, list(producing(500))))
	src := connect(t, Opts{Address: server.Address})
	want(t, src, 500, "")
	if err := server.Stop(); err != nil {
		t.Fatal(err)
	}
	want(t, src, 0, "leave the network at night")
}

func TestEndedContextMakesNoConnection(t *testing.T) {
	src, _ := relayed(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := src.Sense(ctx); !errors.Is(err, context.Canceled) || src.link.client != nil {
		t.Errorf("got %v, want the context's error", err)
	}
}

// New does no I/O, so none of these hosts is contacted.
func TestPortIs502UnlessGiven(t *testing.T) {
	for given, full := range map[string]string{
		"inverter": "inverter:502", "inverter:1502": "inverter:1502", "::1": "[::1]:502", "[::1]": "[::1]:502", "[::1]:7": "[::1]:7",
	} {
		if got := New(Opts{Address: given}).(*source).link.address; got != full {
			t.Errorf("%q became %q, want %q", given, got, full)
		}
	}
}
