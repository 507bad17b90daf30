package transport

import (
	"log/slog"

	"greenpack/transport/link"
)

// A Link is an agent's connection to its broker: a persistent session under a stable client
// id, which it opens again whenever it is lost. [link.Link] has its methods.
type Link = link.Link

// NewLink returns a link that does nothing until Run.
func NewLink(opts Options, agent string, log *slog.Logger) *Link {
	return link.New(link.Options(opts), agent, log)
}
