package capture

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"time"
)

// Merge joins the captures of a run's nodes into a whole one, in time order.
// It has the links and sinks of all parts, and the keys of those that have them.
// Each link keeps its own order, even if the clock stepped back. A part need
// not be closed, and of one that was cut short the whole records are kept.
//
// Merge sorts through a temporary file beside the first part, so it holds two
// files open and little in memory, however many and large the parts are.
func Merge(w io.Writer, paths []string) error { return merge(w, paths, 8<<20) }

func merge(w io.Writer, paths []string, runBytes int) error {
	if len(paths) == 0 {
		return errors.New("there are no captures to merge")
	}
	spill, err := os.CreateTemp(filepath.Dir(paths[0]), "merging-*")
	if err != nil {
		return err
	}
	defer os.Remove(spill.Name())
	defer spill.Close()

	m := merger{sorter: sorter{file: spill, runBytes: runBytes}, positions: map[Link]int{}}
	for _, path := range paths {
		if err := m.addPart(path); err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, ErrTruncated) {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	writer, err := NewWriter(w, m.info)
	if err != nil {
		return err
	}
	if err := m.sorter.drain(writer.Write); err != nil {
		return err
	}
	return writer.Close()
}

type merger struct {
	info      Info
	positions map[Link]int
	// latest is the time of each link's last record.
	latest []time.Time
	sorter sorter
}

func (m *merger) addPart(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	reader, err := NewReader(file)
	if err != nil {
		return err
	}
	if err := m.addInfo(reader.info); err != nil {
		return err
	}
	for {
		record, err := reader.Read()
		if err != nil {
			return err
		}
		record.Link = m.positions[reader.info.Links[record.Link]]
		if record.Time.Before(m.latest[record.Link]) {
			record.Time = m.latest[record.Link]
		}
		m.latest[record.Link] = record.Time
		if err := m.sorter.add(record); err != nil {
			return err
		}
	}
}

func (m *merger) addInfo(part Info) error {
	if m.info.Links == nil {
		m.info.Code, m.info.CheckSymbols = part.Code, part.CheckSymbols
		m.info.SecretPerCodeword = part.SecretPerCodeword
	}
	if m.info.Key == nil {
		m.info.Key = part.Key
	}
	if m.info.CheckKey == nil {
		m.info.CheckKey = part.CheckKey
	}
	// Only sinks need to know these.
	m.info.Incremental, m.info.HalfRadius = m.info.Incremental || part.Incremental, m.info.HalfRadius || part.HalfRadius
	differs := func(known, key []byte) bool { return key != nil && !slices.Equal(known, key) }
	if !reflect.DeepEqual(m.info.Code, part.Code) || m.info.CheckSymbols != part.CheckSymbols ||
		m.info.SecretPerCodeword != part.SecretPerCodeword ||
		differs(m.info.Key, part.Key) || differs(m.info.CheckKey, part.CheckKey) {
		return errors.New("its code or key differs from that of the other parts; merge the captures of one run only")
	}
	for _, link := range part.Links {
		if _, known := m.positions[link]; !known {
			m.positions[link] = len(m.info.Links)
			m.info.Links, m.latest = append(m.info.Links, link), append(m.latest, time.Time{})
		}
	}
	for _, sink := range part.Sinks {
		if !slices.Contains(m.info.Sinks, sink) {
			m.info.Sinks = append(m.info.Sinks, sink)
		}
	}
	return nil
}
