// Package complete tells a shell what may come next on a command line. The shells' scripts know no command or flag:
// they pass the words to the tool, which answers from its kong model.
package complete

import (
	"io"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

// Command is the first argument with which the scripts call the tool. The words up to the cursor follow it.
const Command = "__complete"

// Source says where a shell finds the choices.
type Source string

// The sources, by the names that the scripts know.
const (
	Words       Source = "words" // in the answer
	Files       Source = "files"
	Directories Source = "directories"
	Programs    Source = "programs"
)

// Choice is a word that may come next.
type Choice struct{ Word, Help string }

// Answer is what may complete a word. For --flag=value, the choices are values alone.
type Answer struct {
	Source  Source
	Choices []Choice
}

// Print writes the source on a line, and then a line for each choice, with a tab before any help.
func (a Answer) Print(w io.Writer) error {
	lines := []string{string(a.Source)}
	for _, c := range a.Choices {
		lines = append(lines, strings.TrimSuffix(c.Word+"\t"+c.Help, "\t"))
	}
	_, err := io.WriteString(w, strings.Join(lines, "\n")+"\n")
	return err
}

// Next completes the last of the words, which may be empty. They begin after the tool's name.
func Next(app *kong.Application, words []string) Answer {
	if len(words) == 0 {
		words = []string{""}
	}
	at := position{node: app.Node}
	for _, word := range words[:len(words)-1] {
		at.pass(word)
	}
	last := words[len(words)-1]
	if name, value, joined := strings.Cut(last, "="); joined && at.pending == nil && !at.pastFlags {
		if at.pending = at.flag(name); at.pending != nil {
			last = value
		}
	}
	answer := at.choices(app.Node, last)
	answer.Choices = slices.DeleteFunc(answer.Choices, func(c Choice) bool { return !strings.HasPrefix(c.Word, last) })
	return answer
}

// position is how far a command line has come.
type position struct {
	node      *kong.Node
	pending   *kong.Flag // waits for its value
	arguments []string
	pastFlags bool // after --, or within a command that is passed through
}

func (p *position) pass(word string) {
	switch {
	case p.pending != nil:
		p.pending = nil
	case p.pastFlags:
		p.arguments = append(p.arguments, word)
	case word == "--":
		p.pastFlags = true
	case strings.HasPrefix(word, "-") && word != "-":
		if f := p.flag(word); f != nil && !f.IsBool() && !f.IsCounter() {
			p.pending = f
		}
	case child(p.node, word) != nil:
		p.node = child(p.node, word)
	default:
		if a := p.argument(); a != nil && a.Passthrough {
			p.pastFlags = true
		}
		p.arguments = append(p.arguments, word)
	}
}

func child(n *kong.Node, name string) *kong.Node {
	for _, c := range n.Children {
		if c.Name == name || slices.Contains(c.Aliases, name) {
			return c
		}
	}
	return nil
}

func (p *position) flag(word string) *kong.Flag {
	name, long := strings.CutPrefix(word, "--")
	for _, f := range slices.Concat(p.node.AllFlags(false)...) {
		if long && (f.Name == name || slices.Contains(f.Aliases, name)) || f.Short != 0 && word == "-"+string(f.Short) {
			return f
		}
	}
	return nil
}

// argument returns the one that comes next, or nil.
func (p *position) argument() *kong.Value {
	for i, a := range p.node.Positional {
		if i == len(p.arguments) || a.IsCumulative() {
			return a
		}
	}
	return nil
}

func (p *position) choices(root *kong.Node, typed string) Answer {
	a := p.argument()
	switch {
	case p.pending != nil:
		return values(p.pending.Value, p.pending.PlaceHolder)
	case strings.HasPrefix(typed, "-") && !p.pastFlags:
		return p.flags()
	case len(p.node.Children) > 0:
		return commands(p.node)
	case a == nil:
		return p.flags()
	case a.Passthrough && len(p.arguments) == 0:
		return Answer{Source: Programs}
	case a.Passthrough:
		return Answer{Source: Files}
	case a.Tag.Get("complete") == "commands":
		for _, name := range p.arguments {
			if root = child(root, name); root == nil {
				return Answer{Source: Words}
			}
		}
		return commands(root)
	}
	return values(a, strings.ToUpper(a.Name))
}

func (p *position) flags() Answer {
	answer := Answer{Source: Words}
	for _, f := range slices.Concat(p.node.AllFlags(true)...) {
		answer.Choices = append(answer.Choices, Choice{"--" + f.Name, firstSentence(f.Help)})
	}
	return answer
}

func commands(n *kong.Node) Answer {
	answer := Answer{Source: Words}
	for _, c := range n.Children {
		if !c.Hidden {
			answer.Choices = append(answer.Choices, Choice{c.Name, firstSentence(c.Help)})
		}
	}
	return answer
}

// values goes by a value's enum, or else by the placeholder that the help shows.
func values(v *kong.Value, placeholder string) Answer {
	var words []string
	switch {
	case v.Enum != "":
		words = v.EnumSlice()
	case strings.Contains(placeholder, "|"):
		words = strings.Split(placeholder, "|")
	case placeholder == "FILE":
		return Answer{Source: Files}
	case placeholder == "DIR":
		return Answer{Source: Directories}
	}
	answer := Answer{Source: Words}
	for _, word := range words {
		if word != "" {
			answer.Choices = append(answer.Choices, Choice{Word: word})
		}
	}
	return answer
}

func firstSentence(help string) string {
	sentence, _, _ := strings.Cut(strings.Join(strings.Fields(help), " "), ". ")
	return strings.TrimSuffix(sentence, ".")
}
