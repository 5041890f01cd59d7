package socket

import (
	"errors"
	"os"
)

// Pair fails, since a child cannot inherit a socket here.
func Pair() (one, other *os.File, err error) {
	return nil, nil, errors.New("on Windows, a tunnel needs --in-process")
}
