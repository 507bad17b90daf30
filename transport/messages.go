// Package transport is how a Go program talks to greenpack agents: a [Client], and the messages
// that it sends and gets. The messages are defined in package wire, which does no I/O, and have the
// same names here. docs/protocol.md describes the protocol.
package transport

import "greenpack/transport/wire"

// Request asks an agent for one thing. [wire.Request] has its fields.
type Request = wire.Request

// Decision is an agent's answer to a request, or its news of a job. [wire.Decision] has its fields.
type Decision = wire.Decision

// Usage is what a job has used, as the decision that ends it says. [wire.Usage] has its fields.
type Usage = wire.Usage

// Job is a live job, as [Client.Jobs] lists it. [wire.Job] has its fields.
type Job = wire.Job

// State is an agent's retained summary of itself. [wire.State] has its fields.
type State = wire.State

// FeedState is one feed's part of a State. [wire.FeedState] has its fields.
type FeedState = wire.FeedState

// Topics are the topics of one agent. [wire.Topics] lists them.
type Topics = wire.Topics

// A Message is one payload from the jobs topic. The broker sends it again after a reconnect
// unless it is acknowledged.
type Message = wire.Message

// A Decoder reads the requests of one message after another without allocating. The zero
// value is ready. [wire.Decoder] has its methods.
type Decoder = wire.Decoder

// Envelope describes a message that a Decoder has opened. [wire.Envelope] has its fields.
type Envelope = wire.Envelope

// Fault is why a request is rejected: a Reason and a sentence. The zero Fault is none.
type Fault = wire.Fault

// DecodeDecisions reads a message of the decisions topic: one map, or an array of them.
func DecodeDecisions(payload []byte) ([]Decision, error) { return wire.DecodeDecisions(payload) }

// TopicsOf returns an agent's topics. An empty prefix is DefaultPrefix.
func TopicsOf(prefix, agent string) Topics { return wire.TopicsOf(prefix, agent) }

// CheckName reports why a name cannot be that of an agent, a feed or a bin: each has
// to serve as one level of a topic.
func CheckName(name string) error { return wire.CheckName(name) }

// CheckPrefix reports why a prefix cannot stand before an agent's topics.
func CheckPrefix(prefix string) error { return wire.CheckPrefix(prefix) }

// Input names something that a feed can know of its site. Package wire lists them, such as [wire.Grid].
type Input = wire.Input

// Account is an agent's energy and saving, as [Client.Report] returns it. [wire.Account] has its fields.
type Account = wire.Account

// Names is names of bins or labels with spaces between them, as a request's On has them.
type Names = wire.Names

// NamesOf joins some names of bins or labels.
func NamesOf(names ...string) Names { return wire.NamesOf(names...) }

// Resources is what a job holds, or what servers have. [wire.Resources] has its fields.
type Resources = wire.Resources

// ServerState is one kind of server in a State. [wire.ServerState] has its fields.
type ServerState = wire.ServerState

// Term is a field of a request that not every release of the agent knows. Package wire lists them, such as [wire.OnTerm].
type Term = wire.Term
