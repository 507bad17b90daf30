package transport

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/transport/wire"
)

// Jobs lists an agent's placed and waiting jobs, in no order. It asks for a page at a time, and placements go on
// between the pages: a job that is live throughout is listed once, and others may or may not be.
// Each page has patience to come.
func (c *Client) Jobs(ctx context.Context, agent string, patience time.Duration) ([]Job, error) {
	if err := CheckName(agent); err != nil {
		return nil, err
	}
	var jobs []Job
	var run uint32
	for from := 0; ; {
		page, err := c.page(ctx, agent, from, patience)
		switch {
		case err != nil:
			return nil, err
		case from > 0 && page.Run != run:
			jobs, from = jobs[:0], 0
			continue
		}
		if jobs, run, from = append(jobs, page.Jobs...), page.Run, page.Next; from == 0 {
			return jobs, nil
		}
	}
}

func (c *Client) page(ctx context.Context, agent string, from int, patience time.Duration) (wire.Page, error) {
	ctx, stop := context.WithTimeoutCause(ctx, patience, fmt.Errorf("no list within %v: is the agent running, and may this user read its list topic?", patience))
	defer stop()
	ctx, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	id := "list-" + rand.Text()[:10]
	answer := make(chan wire.Page, 1)
	defer c.listen(func(sender, leaf string, m mqtt.Message) {
		if sender != agent || !bytes.Contains(m.Payload(), []byte(id)) {
			return
		}
		if page := new(wire.Page); leaf == "list" && json.Unmarshal(m.Payload(), page) == nil {
			offer(answer, *page)
		} else if leaf == "decisions" {
			refuse(errors.New("it cannot list its jobs: upgrade it"))
		}
	})()
	payload, _ := (&Request{Op: wire.List, ID: id, From: from}).MarshalMsg(nil) // its fields cannot fail
	topics := TopicsOf(c.opts.Prefix, agent)
	return exchange(ctx, c, agent, payload, answer, topics.List, topics.Decisions)
}
