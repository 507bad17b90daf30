package view

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/term"

	"greenpack/transport"
	"greenpack/transport/fleet"
)

const frame = 200 * time.Millisecond

// IsTerminal reports whether f is a terminal that can be drawn on.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }

// Options say what Watch shows, and how.
type Options struct {
	Agent fleet.Names // empty for all
	JSON  bool        // JSON lines, in a terminal too
	// Header gives lines in place of the agents' summaries, and Seen is told of each event first. They may be nil, and take turns.
	Header func(height int) []string
	Seen   func(transport.Event)
}

// Watch shows agents until ctx ends or the user quits: live where standard output is a
// terminal, and otherwise a line for each decision.
func Watch(ctx context.Context, client *transport.Client, opts Options) error {
	if opts.Seen == nil {
		opts.Seen = func(transport.Event) {}
	}
	if opts.JSON || !IsTerminal(os.Stdout) {
		p := Printer{Out: os.Stdout, Messages: os.Stderr, JSON: opts.JSON}
		return watch(ctx, client, opts.Agent, func(e transport.Event) {
			opts.Seen(e)
			p.Print(e)
		})
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	m := &live{board: board{agents: map[string]*agentView{}, brief: opts.Header != nil}, header: opts.Header, width: 80, height: 24}
	program := tea.NewProgram(m, tea.WithoutSignalHandler())
	watched := make(chan error, 1)
	go func() {
		watched <- watch(ctx, client, opts.Agent, func(e transport.Event) {
			m.mu.Lock()
			defer m.mu.Unlock()
			opts.Seen(e)
			m.board.apply(e)
		})
		program.Quit()
	}()
	_, err := program.Run()
	cancel()
	return errors.Join(err, <-watched)
}

func watch(ctx context.Context, client *transport.Client, agents fleet.Names, report func(transport.Event)) error {
	if agents.One() {
		return client.Watch(ctx, string(agents), report)
	}
	return client.Watch(ctx, "", func(e transport.Event) {
		if e.Agent == "" || agents.Has(e.Agent) {
			report(e)
		}
	})
}

// live draws the board a few times a second, however fast the events come.
type live struct {
	mu            sync.Mutex
	board         board
	header        func(height int) []string
	width, height int
}

type redraw struct{}

func (*live) Init() tea.Cmd { return tea.Tick(frame, func(time.Time) tea.Msg { return redraw{} }) }

func (m *live) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case redraw:
		return m, m.Init()
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 {
			m.width, m.height = msg.Width, msg.Height
		}
	case tea.KeyPressMsg:
		if key := msg.String(); key == "q" || key == "ctrl+c" || key == "esc" {
			return m, tea.Quit
		}
	}
	return m, nil
}

func (m *live) View() tea.View {
	m.mu.Lock()
	defer m.mu.Unlock()
	var header []string
	if m.header != nil {
		header = m.header(m.height)
	}
	v := tea.NewView(m.board.render(header, m.width, m.height))
	v.AltScreen = true
	return v
}
