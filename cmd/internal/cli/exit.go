package cli

import "errors"

// The exit statuses.
const (
	exitBroken     = 1
	exitBadInput   = 2
	exitIncomplete = 3
)

var errInterrupted = errors.New("interrupted")

// statusError carries the exit status of an error that is not exitBroken.
type statusError struct {
	error
	status int
}

func (e statusError) Unwrap() error { return e.error }

// badInput marks an error as the fault of a flag or a file that the user gave, unless it has a status.
func badInput(err error) error {
	if _, hasStatus := errors.AsType[statusError](err); hasStatus || err == nil {
		return err
	}
	return statusError{err, exitBadInput}
}

func exitStatus(err error) int {
	if known, ok := errors.AsType[statusError](err); ok {
		return known.status
	}
	return exitBroken
}
