package table

import (
	"fmt"
	"slices"
)

// Flag is a flag that settles a Doubt, such as --column.
type Flag string

// The flags that each file of a command has under a name of its own.
const (
	ColumnFlag     Flag = "--column"
	TableFlag      Flag = "--table"
	DecimalFlag    Flag = "--decimal"
	DateOrderFlag  Flag = "--date-order"
	UnitFlag       Flag = "--unit"
	TimeColumnFlag Flag = "--time-column"
	SourceFlag     Flag = "--source"
	SumFlag        Flag = "--sum"
	StepFlag       Flag = "--step"
	TimezoneFlag   Flag = "--timezone"
	MaxGapFlag     Flag = "--max-gap"
	MaxWattsFlag   Flag = "--max-watts"
)

// Doubt is an error or a note whose flags, and whose causes, stay apart from its text until it is shown.
type Doubt struct {
	format string
	args   []any
}

// Doubtf is like [fmt.Errorf].
func Doubtf(format string, args ...any) error { return &Doubt{format, args} }

func (d *Doubt) Error() string { return fmt.Sprintf(d.format, d.args...) }

// Naming gives the name that a flag has for one file. Nil leaves each as it is.
type Naming func(Flag) Flag

// Rename returns a Doubt with its flags renamed, and any other error as it is.
func (n Naming) Rename(err error) error {
	d, ok := err.(*Doubt) //nolint:errorlint // what wraps a Doubt otherwise has its text fixed
	if !ok || n == nil {
		return err
	}
	args := slices.Clone(d.args)
	for i, arg := range args {
		if flag, ok := arg.(Flag); ok {
			args[i] = n(flag)
		} else if cause, ok := arg.(error); ok {
			args[i] = n.Rename(cause)
		}
	}
	return &Doubt{d.format, args}
}

// Words returns the texts of some notes.
func (n Naming) Words(notes []error) (all []string) {
	for _, note := range notes {
		if words := n.Rename(note).Error(); !slices.Contains(all, words) {
			all = append(all, words)
		}
	}
	return all
}
