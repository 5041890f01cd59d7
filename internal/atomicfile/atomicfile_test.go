package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writing(text string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, result)
	}
}

func TestAFailedWriteLeavesTheEarlierFileAlone(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	require.NoError(t, Write(path, Public, writing("first", nil)))
	require.ErrorIs(t, Write(path, Public, writing("second", io.ErrShortWrite)), io.ErrShortWrite)
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "first", string(data))
	assert.NoFileExists(t, path+"~")
}

func TestASecretIsPrivateWhateverStoodThere(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no modes")
	}
	path := filepath.Join(t.TempDir(), "file")
	for _, name := range []string{path, path + "~"} {
		require.NoError(t, os.WriteFile(name, nil, 0o644))
	}
	require.NoError(t, Write(path, Private, writing("secret", nil)))
	info, err := os.Stat(path)
	require.NoError(t, err)
	assert.Equal(t, Private, info.Mode().Perm())
}
