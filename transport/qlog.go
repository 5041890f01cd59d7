package transport

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/quic-go/quic-go"
	"github.com/quic-go/quic-go/qlogwriter"
)

// traces writes a qlog file for each connection.
type traces struct {
	dir   string
	mutex sync.Mutex
	files []*traceFile
	err   error
}

type traceFile struct {
	mutex  sync.Mutex
	buffer *bufio.Writer
	file   *os.File
	err    error
	closed bool
}

func (t *traces) start(_ context.Context, isClient bool, id quic.ConnectionID) qlogwriter.Trace {
	side := "receiver"
	if isClient {
		side = "sender"
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	file, err := os.Create(filepath.Join(t.dir, fmt.Sprintf("%s-%s.sqlog", id, side)))
	if err != nil {
		t.err = err
		return nil
	}
	out := &traceFile{buffer: bufio.NewWriter(file), file: file}
	t.files = append(t.files, out)
	trace := qlogwriter.NewConnectionFileSeq(out, isClient, id)
	go trace.Run()
	return trace
}

// wait closes the files that are still open, and returns what went wrong with any.
func (t *traces) wait() error {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	err := t.err
	for _, file := range t.files {
		err = errors.Join(err, file.Close())
	}
	return err
}

func (f *traceFile) Write(p []byte) (int, error) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.buffer.Write(p)
}

func (f *traceFile) Close() error {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if !f.closed {
		f.closed = true
		f.err = errors.Join(f.buffer.Flush(), f.file.Close())
	}
	return f.err
}
