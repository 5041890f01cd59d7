package node

import (
	"iter"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/rundir"
)

func folderOf(t *testing.T, f *receivedFile) map[string]string {
	entries, err := os.ReadDir(f.folder)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		data, err := os.ReadFile(f.path(entry.Name()))
		require.NoError(t, err)
		files[entry.Name()] = string(data)
	}
	return files
}

func lacking(gaps ...rundir.Range) iter.Seq[rundir.Range] { return slices.Values(gaps) }

func TestAVerifiedOutputStaysUntilANewStreamStarts(t *testing.T) {
	dir := rundir.Dir(t.TempDir())
	f, err := createReceivedFile(dir, "t")
	require.NoError(t, err)
	require.NoError(t, f.start())
	require.NoError(t, f.write([]byte("old"), 0))
	_, err = f.close(3, lacking())
	require.NoError(t, err)

	f, err = createReceivedFile(dir, "t")
	require.NoError(t, err)
	kept, err := f.close(3, lacking(rundir.Range{End: 3}))
	require.NoError(t, err)
	assert.Empty(t, kept.Output, "the earlier output is not this run's")
	assert.Equal(t, map[string]string{"output": "old"}, folderOf(t, f))

	f, err = createReceivedFile(dir, "t")
	require.NoError(t, err)
	require.NoError(t, f.start())
	require.NoError(t, f.write([]byte("n"), 0))
	assert.Equal(t, map[string]string{"output.partial": "n", "missing.csv": "start,end\nunknown,unknown\n"}, folderOf(t, f), "what a kill leaves")
	_, err = f.close(3, lacking(rundir.Range{Start: 1, End: 3}))
	require.NoError(t, err)
	assert.Equal(t, map[string]string{"output.partial": "n\x00\x00", "missing.csv": "start,end\n1,3\n"}, folderOf(t, f))
}

func TestAfterAFailedWriteTheGapsAreUnknown(t *testing.T) {
	f, err := createReceivedFile(rundir.Dir(t.TempDir()), "t")
	require.NoError(t, err)
	require.NoError(t, f.start())
	require.Error(t, f.write([]byte("n"), -1))
	kept, err := f.close(3, lacking(rundir.Range{Start: 1, End: 3}))
	require.NoError(t, err)
	assert.Equal(t, rundir.Delivery{Output: rundir.PartialOutput}, kept)
	assert.Equal(t, map[string]string{"output.partial": "\x00\x00\x00", "missing.csv": unknownGaps}, folderOf(t, f))
}
