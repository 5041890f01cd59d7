package capture

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/lilrs"
)

func sampleInfo() Info {
	return Info{
		Code: lilrs.Params{Q: 3, M: 3, S: 3, Nt: []int{3, 2}, K: []int{3}},
		Key:  []byte("key"), Links: []Link{{"s", "Zürich"}, {"Zürich", "t"}}, Sinks: []string{"t"},
	}
}

func sampleRecords() []Record {
	return []Record{
		{0, time.Unix(1700000000, 1), 0, 1, 0, 0, []byte{1, 0, 0, 2, 2, 1, 0, 0, 1, 2, 0, 1}},
		{1, time.Unix(1700000000, 2), 0, 1, 1, 4, []byte{0, 1, 1, 1, 1, 2, 2, 2, 0, 0, 0}},
		{1, time.Unix(1700000001, 0), 1 << 30, 2, 0, 1, make([]byte, 12)},
	}
}

func written(t testing.TB, info Info, records []Record) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file, info)
	require.NoError(t, err)
	for _, record := range records {
		require.NoError(t, w.Write(record))
	}
	require.NoError(t, w.Close())
	return file.Bytes()
}

// readAll returns a nil error for a whole capture.
func readAll(file []byte) (info Info, records []Record, err error) {
	r, err := NewReader(bytes.NewReader(file))
	if err != nil {
		return Info{}, nil, err
	}
	for {
		record, err := r.Read()
		if errors.Is(err, io.EOF) {
			return r.Info(), records, nil
		} else if err != nil {
			return r.Info(), records, err
		}
		record.Packet = slices.Clone(record.Packet)
		records = append(records, record)
	}
}

func TestFormat1SampleIsReadAndWrittenAgain(t *testing.T) {
	sample, err := os.ReadFile("testdata/format1.pcapng")
	require.NoError(t, err)
	info, records, err := readAll(sample)
	require.NoError(t, err)
	assert.Equal(t, sampleRecords(), records)
	assert.Equal(t, sampleInfo().Links, info.Links)
	assert.Equal(t, sampleInfo().Key, info.Key)
	assert.Len(t, info.Code.Modulus, 4, "defaults are stored")
	assert.Equal(t, sample, written(t, info, records))
}

func extendedSample() (Info, []Record) {
	info, records := sampleInfo(), sampleRecords()
	info.CheckSymbols, info.CheckKey, info.Incremental, info.HalfRadius = 2, []byte("check key"), true, true
	for i := range records {
		records[i].Packet = append(records[i].Packet, 2, 1)
	}
	return info, records
}

func TestLaterSamplesAreReadWrittenAndMergedAgain(t *testing.T) {
	want, records := extendedSample()
	readWriteAndMerge(t, "testdata/format2.pcapng", want, records)
	want.SecretPerCodeword = true
	readWriteAndMerge(t, "testdata/format3.pcapng", want, records)
}

func readWriteAndMerge(t *testing.T, path string, want Info, wantRecords []Record) {
	sample, err := os.ReadFile(path)
	require.NoError(t, err)
	info, records, err := readAll(sample)
	require.NoError(t, err)
	want.Code = info.Code
	assert.Equal(t, want, info)
	assert.Equal(t, wantRecords, records)
	assert.Equal(t, sample, written(t, info, records))

	relay := Info{Code: info.Code, Links: info.Links, CheckSymbols: info.CheckSymbols}
	relay.SecretPerCodeword = info.SecretPerCodeword
	var merged bytes.Buffer
	require.NoError(t, Merge(&merged, saved(t, written(t, relay, nil), sample)))
	assert.Equal(t, sample, merged.Bytes())
}

func TestEveryCutIsNamed(t *testing.T) {
	file := written(t, sampleInfo(), sampleRecords())
	for length := range len(file) {
		_, _, err := readAll(file[:length])
		require.ErrorIs(t, err, ErrTruncated, "cut at %d", length)
		require.ErrorContains(t, err, fmt.Sprintf("at byte %d", length))
	}
}

func TestEveryChangedByteIsNoticedAndNoWrongPacketIsRead(t *testing.T) {
	file := written(t, sampleInfo(), sampleRecords())
	for at := range file {
		for _, flip := range []byte{0x01, 0x40, 0xff} {
			changed := slices.Clone(file)
			changed[at] ^= flip
			_, records, err := readAll(changed)
			require.Error(t, err, "byte %d", at)
			require.Regexp(t, "damaged|truncated", err.Error())
			for i, record := range records {
				record.Time = sampleRecords()[i].Time // checked only by the end mark
				require.Equal(t, sampleRecords()[i], record)
			}
		}
	}
	_, _, err := readAll(append(file, 0))
	assert.ErrorContains(t, err, fmt.Sprintf("damaged at byte %d", len(file)))
}

func TestNewerFormatIsNamed(t *testing.T) {
	var file bytes.Buffer
	w := blockWriter{w: bufio.NewWriter(&file)}
	require.NoError(t, w.writeSealed(sectionBlock, nil))
	require.NoError(t, w.writeSealed(descriptionBlock, []byte(`{"code": "other", "format": 4}`)))
	_, err := NewReader(&file)
	assert.ErrorContains(t, err, "has format 4")
}

func TestWriterRefusesRecordsThatDoNotFit(t *testing.T) {
	w, err := NewWriter(io.Discard, sampleInfo())
	require.NoError(t, err)
	for want, record := range map[string]Record{
		"link 2":      {Link: 2},
		"shot 2":      {Shot: 2},
		"codeword -1": {Codeword: -1},
		"11 symbols":  {Packet: make([]byte, 11)},
		"outside F_3": {Packet: bytes.Repeat([]byte{3}, 12)},
	} {
		assert.ErrorContains(t, w.Write(record), want)
	}
}

func saved(t *testing.T, files ...[]byte) (paths []string) {
	t.Helper()
	dir := t.TempDir()
	for i, file := range files {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(i)))
		require.NoError(t, os.WriteFile(paths[i], file, 0o600))
	}
	return paths
}

func TestMergeAgreesWithAStableSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var want []Record
	var parts [][]byte
	for node := range 20 {
		name := fmt.Sprint("n", node)
		info := Info{Code: sampleInfo().Code, Links: []Link{{"a", name}, {"b", name}}}
		if node == 7 {
			info.Key, info.Sinks = []byte("key"), []string{name}
		}
		var records []Record
		var clock [2]int64
		for codeword := range 50 {
			link := random.IntN(2)
			clock[link] += random.Int64N(3)
			record := Record{link, time.Unix(0, clock[link]), codeword, 1, 0, node, make([]byte, 12)}
			records = append(records, record)
			record.Link += 2 * node
			want = append(want, record)
		}
		parts = append(parts, written(t, info, records))
	}
	slices.SortStableFunc(want, func(a, b Record) int { return a.Time.Compare(b.Time) })
	paths := saved(t, parts...)
	for _, runBytes := range []int{1, 1000, 1 << 20} {
		var merged bytes.Buffer
		require.NoError(t, merge(&merged, paths, runBytes))
		info, got, err := readAll(merged.Bytes())
		require.NoError(t, err)
		assert.Equal(t, want, got)
		assert.Equal(t, []string{"n7"}, info.Sinks)
		assert.Equal(t, []byte("key"), info.Key)
	}
	left, err := os.ReadDir(filepath.Dir(paths[0]))
	require.NoError(t, err)
	assert.Len(t, left, len(paths))
}

func TestMergeKeepsWholeRecordsAndTheOrderOfALink(t *testing.T) {
	records := sampleRecords()
	records[0].Link, records[0].Time = 1, records[1].Time.Add(time.Millisecond)
	part := written(t, sampleInfo(), records)
	var merged bytes.Buffer
	require.NoError(t, Merge(&merged, saved(t, nil, part[:len(part)-30], part[:40])))
	_, got, err := readAll(merged.Bytes())
	require.NoError(t, err)
	records[1].Time = records[0].Time
	assert.Equal(t, records[:2], got)
}

func TestMergeRefusesDamagedAndForeignParts(t *testing.T) {
	part := written(t, sampleInfo(), sampleRecords())
	other := sampleInfo()
	other.Key = []byte("another")
	assert.ErrorContains(t, Merge(io.Discard, saved(t, part, written(t, other, nil))), "differs")
	part[len(part)-30]++
	assert.ErrorIs(t, Merge(io.Discard, saved(t, part)), ErrDamaged)
}

func FuzzReader(f *testing.F) {
	file := written(f, sampleInfo(), sampleRecords())
	f.Add(file)
	random := rand.New(rand.NewPCG(2, 2))
	for range 300 {
		cut, resume := random.IntN(len(file)), random.IntN(len(file))
		f.Add(slices.Concat(file[:cut&^3], file[resume&^3:]))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		info, records, err := readAll(file)
		if err == nil {
			_, again, err := readAll(written(t, info, records))
			require.NoError(t, err)
			require.Equal(t, records, again)
		}
	})
}

// FuzzContent seals what it is given, and so reaches the parsers behind the checksums.
func FuzzContent(f *testing.F) {
	const head = "\x00\x01\x00\x01" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x07" + "\x00\x00\x00\x01" + "\x00\x00\x00\x00" + "\x00\x00\x00\x01"
	f.Add([]byte(`{"format":1,"code":{"q":3,"m":2,"s":1,"nt":[2,1],"k":[1]},"links":[{"from":"a","to":"b"}]}`), []byte(head+"crc."+"\x01\x02\x00"))
	f.Fuzz(func(t *testing.T, text, layer []byte) {
		if len(layer) >= layerLength {
			layer = slices.Clone(layer)
			binary.BigEndian.PutUint32(layer[checksumAt:], layerChecksum(layer))
		}
		const fixed, dress, lengthAt = 20, 56, 12 // zeros read as a jumbogram's headers
		body := append(make([]byte, fixed+dress), layer...)
		binary.LittleEndian.PutUint32(body[lengthAt:], uint32(dress+len(layer)))
		var file bytes.Buffer
		w := blockWriter{w: bufio.NewWriter(&file)}
		require.NoError(t, errors.Join(w.writeSealed(sectionBlock, nil), w.writeSealed(descriptionBlock, slices.Clone(text)),
			w.writeSealed(packetBlock, body), w.writeSealed(endBlock, nil)))
		if info, records, err := readAll(file.Bytes()); err == nil {
			_, again, err := readAll(written(t, info, records))
			require.NoError(t, err)
			require.Equal(t, records, again)
		}
	})
}
