//go:build !isal

package main

import "fmt"

var errNoISAL = fmt.Errorf("%w without libisal-dev and -tags isal", errUnavailable)

func isalEncoder() (loop, error) { return loop{}, errNoISAL }
func isalDecoder() (loop, error) { return loop{}, errNoISAL }
