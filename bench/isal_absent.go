//go:build !isal

package main

import "fmt"

var errNoISAL = fmt.Errorf("%w without the library and -tags isal", errUnavailable)

func isalName() string           { return "ISA-L" }
func isalEncoder() (loop, error) { return loop{}, errNoISAL }
func isalDecoder() (loop, error) { return loop{}, errNoISAL }
