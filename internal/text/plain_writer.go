package text

import (
	"io"
	"strconv"
	"unicode"
	"unicode/utf8"
)

// A PlainWriter passes on a program's output as lines that cannot control a terminal. A carriage return ends a line, and
// whatever else is not text is written as Go would escape it.
type PlainWriter struct {
	to          io.Writer
	partial     []byte // the start of a character
	afterReturn bool
}

// NewPlainWriter returns one that has to be closed.
func NewPlainWriter(to io.Writer) *PlainWriter { return &PlainWriter{to: to} }

func (w *PlainWriter) Write(p []byte) (int, error) {
	return len(p), w.write(append(w.partial, p...), false)
}

// Close writes a character that was never completed.
func (w *PlainWriter) Close() error { return w.write(w.partial, true) }

func (w *PlainWriter) write(p []byte, last bool) error {
	var out []byte
	for len(p) > 0 && (last || utf8.FullRune(p)) {
		r, size := utf8.DecodeRune(p)
		switch {
		case r == '\n' && w.afterReturn, r == '\r' && w.afterReturn:
		case r == '\r':
			out = append(out, '\n')
		case r == '\n' || r == '\t' || unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1):
			out = append(out, p[:size]...)
		default:
			quoted := strconv.Quote(string(p[:size]))
			out = append(out, quoted[1:len(quoted)-1]...)
		}
		p, w.afterReturn = p[size:], r == '\r'
	}
	w.partial = append([]byte(nil), p...)
	_, err := w.to.Write(out)
	return err
}
