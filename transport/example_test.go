package transport_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"greenpack/transport"
)

func ExampleClient_Do() {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	client, err := transport.Dial(ctx, transport.Options{URL: "tcp://127.0.0.1:1883"})
	if err != nil {
		log.Print(err)
		return
	}
	defer client.Close()
	decisions, err := client.Do(ctx, "rack1", transport.Request{ID: "render-42", Size: 0.25})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(decisions[0].Status, decisions[0].Bin)
}

func ExampleDecoder() {
	var decoder transport.Decoder
	var r transport.Request
	for range decoder.Open([]byte(`[{"id": 7, "size": 0.25}, {"id": "b"}]`)).Count {
		fault := decoder.Next(&r)
		fmt.Printf("%s %v %q\n", r.ID, r.Size, fault.Detail)
	}
	// Output:
	// 7 0.25 ""
	// b 0 "a placement needs exactly one of size and watts, or cpus"
}

func ExampleClient_Follow() {
	ctx := context.Background()
	client, err := transport.Dial(ctx, transport.Options{URL: "tcp://127.0.0.1:1883"})
	if err != nil {
		log.Print(err)
		return
	}
	defer client.Close()
	const frames = 1000
	next := 0
	job := transport.Request{ID: "render-42", Size: 0.25, TTL: 60, Pause: transport.Stop, GreenOnly: true}
	last, err := client.Follow(ctx, "rack1", job, func(ctx context.Context, turn transport.Decision) bool {
		for ; next < frames && ctx.Err() == nil; next++ {
			fmt.Println("rendering frame", next, "on", turn.Bin)
		}
		return next == frames
	})
	fmt.Println(last.Status, err)
}
