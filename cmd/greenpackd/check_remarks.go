package main

import (
	"slices"
	"strings"
)

// remarks collects sentences about bins or feeds, so that each is said once.
type remarks struct {
	sentences []string
	subjects  map[string][]string
}

func (r *remarks) add(sentence string, subjects ...string) {
	if r.subjects == nil {
		r.subjects = map[string][]string{}
	}
	if _, said := r.subjects[sentence]; !said {
		r.sentences = append(r.sentences, sentence)
	}
	r.subjects[sentence] = append(r.subjects[sentence], subjects...)
}

// ofBins returns each sentence after the bins that it is about.
func (r *remarks) ofBins() (lines []string) {
	for _, sentence := range r.sentences {
		lines = append(lines, someOf(r.subjects[sentence])+": "+sentence)
	}
	return lines
}

// ofFeeds returns each sentence after the feeds that it is about.
func (r *remarks) ofFeeds() (lines []string) {
	for _, sentence := range r.sentences {
		feeds, noun := r.subjects[sentence], "feed "
		if len(feeds) > 1 {
			noun = "feeds "
		}
		lines = append(lines, noun+strings.Join(feeds, ", ")+": "+sentence)
	}
	return lines
}

// takeShared leaves the sentences that have several subjects, and returns a test for them.
func (r *remarks) takeShared() (shared func(sentence string) bool) {
	r.sentences = slices.DeleteFunc(r.sentences, func(s string) bool { return s == "" || len(r.subjects[s]) < 2 })
	return func(sentence string) bool { return slices.Contains(r.sentences, sentence) }
}
