// Command echo is the benchmarks' floor: a bare paho client, with its logger off, that sends
// back each message at QoS 1.
//
//	echo URL IN OUT [FILE]
//
// With a file, it appends and syncs each message first. On SIGUSR1 it prints how many
// allocations it has made.
package main

import (
	"fmt"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	mqtt "github.com/eclipse/paho.mqtt.golang"
)

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func wait(t mqtt.Token) {
	t.Wait()
	must(t.Error())
}

func main() {
	var file *os.File
	if len(os.Args) > 4 {
		var err error
		file, err = os.Create(os.Args[4])
		must(err)
	}
	asked := make(chan os.Signal, 1)
	signal.Notify(asked, syscall.SIGUSR1)
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(os.Args[1]).SetLogger(slog.New(slog.DiscardHandler)))
	wait(client.Connect())
	wait(client.Subscribe(os.Args[2], 1, func(c mqtt.Client, m mqtt.Message) {
		if file != nil {
			_, err := file.Write(m.Payload())
			must(err)
			must(file.Sync())
		}
		c.Publish(os.Args[3], 1, false, m.Payload())
	}))
	fmt.Println("msg=online")
	for range asked {
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		fmt.Println("go_memstats_mallocs_total", m.Mallocs)
	}
}
