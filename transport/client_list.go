package transport

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"greenpack/transport/wire"
)

// Jobs lists an agent's live jobs, in no order. It asks for a page at a time, and placements go on
// between the pages: a job that is live throughout is listed once, and others may or may not be.
// Each page has patience to come.
func (c *Client) Jobs(ctx context.Context, agent string, patience time.Duration) ([]Job, error) {
	if err := CheckName(agent); err != nil {
		return nil, err
	}
	var jobs []Job
	var run uint32
	for from := 0; ; {
		page, err := askPage[wire.Page](ctx, c, agent, Request{Op: wire.List, From: from}, patience)
		switch {
		case err != nil:
			return nil, err
		case from > 0 && page.Run != run:
			jobs, from = jobs[:0], 0
			continue
		}
		for _, j := range page.Jobs {
			j.ListedAt = page.Time
			jobs = append(jobs, j)
		}
		run = page.Run
		from = page.Next
		if from == 0 {
			return jobs, nil
		}
	}
}

// Report returns an agent's account of energy. Each page of it has patience to come.
func (c *Client) Report(ctx context.Context, agent string, patience time.Duration) (Account, error) {
	if err := CheckName(agent); err != nil {
		return Account{}, err
	}
	days := []wire.Day{}
	for from := 0; ; {
		page, err := askPage[wire.AccountPage](ctx, c, agent, Request{Op: wire.Report, From: from}, patience)
		days = append(days, page.Days...)
		if err != nil || page.Next <= from {
			page.Days = days
			return page.Account, err
		}
		from = page.Next
	}
}

func askPage[Page wire.Page | wire.AccountPage](ctx context.Context, c *Client, agent string, r Request, patience time.Duration) (Page, error) {
	ctx, stop := context.WithTimeoutCause(ctx, patience, fmt.Errorf("no %s within %v: is the agent running, and may this user read its list topic?", r.Op, patience))
	defer stop()
	ctx, refuse := context.WithCancelCause(ctx)
	defer refuse(nil)
	r.ID = string(r.Op) + "-" + rand.Text()[:10]
	answer := make(chan Page, 1)
	defer c.listen(func(sender, leaf string, m mqtt.Message) {
		if sender != agent || !bytes.Contains(m.Payload(), []byte(r.ID)) {
			return
		}
		if page := new(Page); leaf == "list" && json.Unmarshal(m.Payload(), page) == nil {
			offer(answer, *page)
		} else if leaf == "decisions" {
			refuse(fmt.Errorf("it is too old to give a %s: upgrade it", r.Op))
		}
	})()
	payload, _ := r.MarshalMsg(nil) // its fields cannot fail
	topics := TopicsOf(c.opts.Prefix, agent)
	return exchange(ctx, c, agent, payload, answer, topics.List, topics.Decisions)
}
