package symbols

import "fmt"

// Problem says why these bytes are not `length` symbols of F_q, or returns "".
func Problem(symbols []byte, length, q int) string {
	if len(symbols) != length {
		return fmt.Sprintf("has %d symbols; it needs %d", len(symbols), length)
	}
	if q == 256 {
		return ""
	}
	for _, symbol := range symbols {
		if int(symbol) >= q {
			return fmt.Sprintf("holds %d; use symbols from 0 to %d", symbol, q-1)
		}
	}
	return ""
}
