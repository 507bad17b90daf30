package firmware

// BusyError is the outcome of an "off" that was not tried, since the server may be at work.
type BusyError struct {
	Reason string // a sentence for the operator
	Sure   bool   // the server said so; otherwise it could not be asked
}

func (e *BusyError) Error() string { return e.Reason }
