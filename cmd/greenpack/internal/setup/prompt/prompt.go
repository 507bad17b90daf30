// Package prompt asks one question at a time at a terminal. Without a terminal each question
// takes its default, or fails with the flag that answers it.
package prompt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"charm.land/huh/v2"
	"golang.org/x/term"

	"greenpack/internal/text"
)

// ErrStopped occurs when the user presses Ctrl-C, or ends the input.
var ErrStopped = errors.New("stopped, and nothing was written")

// Mode is how questions are asked.
type Mode int

// The modes.
const (
	Never Mode = iota
	Plain      // line by line, for screen readers and simple terminals
	Forms
)

// ModeOf returns the mode that suits the standard input and output.
func ModeOf(plain bool) Mode {
	switch {
	case !term.IsTerminal(int(os.Stdin.Fd())):
		return Never
	case plain || os.Getenv("TERM") == "dumb" || !term.IsTerminal(int(os.Stdout.Fd())):
		return Plain
	}
	return Forms
}

// Question is one thing to ask.
type Question struct {
	Title, Help string
	Flag        string // what answers it in a script
	Default     string
	Optional    bool // the answer may be empty
	Secret      bool
	Check       func(string) error // is not called for an empty answer
}

// Missing is the error for a question that cannot be asked.
func (q Question) Missing() error {
	return fmt.Errorf("an answer is missing: give %s (%s)", q.Flag, q.Title)
}

func (q Question) check(answer string) error {
	switch {
	case answer == "" && !q.Optional:
		return errors.New("this needs an answer")
	case answer == "" || q.Check == nil:
		return nil
	}
	return q.Check(answer)
}

// Text returns given, which is the flag's value, or asks if that is empty.
func (m Mode) Text(ctx context.Context, q Question, given string) (string, error) {
	if given != "" || m == Never {
		answer := cmp.Or(given, q.Default)
		if answer == "" && !q.Optional {
			return "", q.Missing()
		}
		if err := q.check(answer); err != nil {
			return "", fmt.Errorf("%s: %w", q.Flag, err)
		}
		return answer, nil
	}
	var typed string
	in := &input{File: os.Stdin}
	answer := func(typed string) string { return cmp.Or(strings.TrimSpace(typed), q.Default) }
	field := huh.NewInput().Title(q.Title).Description(text.Wrap(q.Help)).Placeholder(q.Default).Value(&typed).
		Validate(func(typed string) error {
			if in.ended {
				return nil
			}
			return q.check(answer(typed))
		})
	if m == Plain && q.Default != "" {
		field.Title(fmt.Sprintf("%s [%s]", q.Title, text.Plain(q.Default)))
	}
	if q.Secret {
		field.EchoMode(huh.EchoModePassword)
	}
	if err := m.run(ctx, q, field, in); err != nil {
		return "", err
	}
	if !q.Secret {
		m.echo(q, cmp.Or(answer(typed), "none"))
		return answer(typed), nil
	}
	if typed == "" && !q.Optional {
		return "", ErrStopped
	}
	return typed, nil // a password may begin or end with a space
}

// Choose returns the index of one of the options. The first is the default, but a script has to choose.
func (m Mode) Choose(ctx context.Context, q Question, options []string) (int, error) {
	if m == Never {
		return 0, q.Missing()
	}
	const tallest = 14
	var chosen int
	var list []huh.Option[int]
	for i, option := range options {
		list = append(list, huh.NewOption(text.Plain(option), i))
	}
	field := huh.NewSelect[int]().Title(q.Title).Description(text.Wrap(q.Help)).Options(list...).Value(&chosen)
	if len(options) > tallest {
		field.Height(tallest)
	}
	if err := m.run(ctx, q, field, &input{File: os.Stdin}); err != nil {
		return 0, err
	}
	m.echo(q, options[chosen])
	return chosen, nil
}

// Confirm returns given, which is the flag's value, or asks if that is nil.
func (m Mode) Confirm(ctx context.Context, q Question, given *bool, usual bool) (bool, error) {
	if given != nil {
		return *given, nil
	}
	if m == Never {
		return usual, nil
	}
	yes := usual
	field := huh.NewConfirm().Title(q.Title).Description(text.Wrap(q.Help)).Value(&yes)
	if err := m.run(ctx, q, field, &input{File: os.Stdin}); err != nil {
		return false, err
	}
	m.echo(q, map[bool]string{true: "yes", false: "no"}[yes])
	return yes, nil
}

// echo keeps an answer on the screen, since a form takes itself away.
func (m Mode) echo(q Question, answer string) {
	if m == Forms {
		fmt.Println(q.Title, text.Plain(answer))
	}
}

func (m Mode) run(ctx context.Context, q Question, field huh.Field, in *input) error {
	form := huh.NewForm(huh.NewGroup(field)).WithAccessible(m == Plain)
	if m == Forms {
		err := form.RunWithContext(ctx)
		if errors.Is(err, huh.ErrUserAborted) || ctx.Err() != nil {
			return ErrStopped
		}
		return err
	}
	if q.Help != "" {
		fmt.Println(text.Wrap(q.Help))
	}
	// huh's plain prompts heed no context, and a password's would leave the echo off.
	before, err := term.GetState(int(in.Fd()))
	if err != nil {
		return err
	}
	done := make(chan error, 1)
	go func() {
		done <- form.WithTheme(huh.ThemeFunc(func(bool) *huh.Styles { return new(huh.Styles) })).WithInput(in).Run()
	}()
	select {
	case err := <-done:
		if in.ended {
			return ErrStopped
		}
		return err
	case <-ctx.Done():
		fmt.Println()
		return errors.Join(ErrStopped, term.Restore(int(in.Fd()), before))
	}
}

// input notes the end of the terminal's input, which huh's plain prompts would take for the default answer.
type input struct {
	*os.File
	ended bool
}

func (in *input) Read(p []byte) (int, error) {
	n, err := in.File.Read(p)
	if err == nil {
		return n, nil
	}
	in.ended = true
	return copy(p, "\n"), io.EOF // an empty line takes the place of an earlier, invalid one
}
