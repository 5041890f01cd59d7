package testtool

import (
	"os"
	"path/filepath"
	"testing"
)

// Shared returns the absolute path of public test data below the folder that MULTISHOT_SHARED
// names. Without that variable it skips the test.
func Shared(t testing.TB, path string) string {
	t.Helper()
	folder := os.Getenv("MULTISHOT_SHARED")
	if folder == "" {
		t.Skip("MULTISHOT_SHARED is not set")
	}
	absolute, err := filepath.Abs(filepath.Join(folder, path))
	if err != nil {
		t.Fatal(err)
	}
	return absolute
}
