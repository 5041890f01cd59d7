// Package setup declares the type that emulation.InputError is an alias of. A
// released type must stay in its package.
package setup

// InputError is the fault of what the user gave, found before any node started.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }
