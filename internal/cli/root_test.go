package cli

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

type transcript struct {
	status         int
	stdout, stderr string
}

// multishot runs a command line in this process.
func multishot(t *testing.T, stdin string, args ...string) transcript {
	t.Helper()
	var stdout, stderr strings.Builder
	status := execute(t.Context(), newRoot(), args, strings.NewReader(stdin), &stdout, &stderr)
	return transcript{status, stdout.String(), stderr.String()}
}

func TestUnknownFlagIsBadInput(t *testing.T) {
	got := multishot(t, "", "--no-such-flag")
	assert.Equal(t, exitBadInput, got.status)
	assert.Contains(t, got.stderr, "--no-such-flag")
	assert.Empty(t, got.stdout)
}

func TestAnUnknownKernelIsBadInput(t *testing.T) {
	t.Setenv("MULTISHOT_KERNEL", "abacus")
	got := multishot(t, "", "plan", "butterfly")
	assert.Equal(t, exitBadInput, got.status)
	assert.Contains(t, got.stderr, `multishot: MULTISHOT_KERNEL is "abacus"`)
}
