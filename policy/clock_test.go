package policy_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"testing"
	"time"

	"greenpack/internal/testenv"
	"greenpack/policy"
)

// Journals hold these bytes, so a later version has to write and read the same.
func TestAppendMemoryKeepsTheReleasedLayout(t *testing.T) {
	const released = "b20d7e5d05dde3af210a9c5f569edd3055a0f0484e2804219fefb066ab63a004"
	p, now := sunny(t, 9)
	job := policy.Job{Size: policy.Full / 4, Start: now}
	bin, _ := p.Place(job)
	now += 100 * time.Minute
	p.SetTime(now)
	p.Release(bin, job)
	state := p.AppendMemory(nil)
	if got := fmt.Sprintf("%x", sha256.Sum256(state)); got != released {
		t.Errorf("the %d bytes have the SHA-256 %s, want %s", len(state), got, released)
	}

	resumed, err := policy.New(policy.Config{Policy: policy.Lookahead, Bins: 8, Beta: 5})
	testenv.Must(t, err)
	testenv.Must(t, resumed.Resume(now, state))
	if again := resumed.AppendMemory(nil); !bytes.Equal(again, state) {
		t.Errorf("after Resume: %x, want %x", again, state)
	}
}
