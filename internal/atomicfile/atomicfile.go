// Package atomicfile writes files that get their names only once they are whole.
package atomicfile

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
)

// The modes of a file, before the umask.
const (
	Public  fs.FileMode = 0o666
	Private fs.FileMode = 0o600
)

// Write replaces the file at path with what write gives, through a buffer. If
// that fails, an earlier file stays as it was.
func Write(path string, mode fs.FileMode, write func(io.Writer) error) error {
	draft := path + "~"
	// The draft of a killed writer would keep its own mode.
	if err := os.Remove(draft); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	buffered := bufio.NewWriter(file)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // the first error is the one that explains
	}
	return err
}
