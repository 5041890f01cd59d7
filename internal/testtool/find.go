// Package testtool finds the outside programs and data that some tests use.
package testtool

import (
	"os"
	"os/exec"
	"testing"
)

// Find returns the path of the first of the programs that is installed.
// Without one it skips the test, or fails it if MULTISHOT_REQUIRE_TOOLS is 1.
func Find(t testing.TB, programs ...string) string {
	t.Helper()
	for _, program := range programs {
		if path, err := exec.LookPath(program); err == nil {
			return path
		}
	}
	if os.Getenv("MULTISHOT_REQUIRE_TOOLS") == "1" {
		t.Fatalf("%s is not installed", programs[0])
	}
	t.Skipf("%s is not installed", programs[0])
	return ""
}
