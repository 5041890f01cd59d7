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

func TestUsageErrorsSayWhatToDo(t *testing.T) {
	for args, want := range map[string]string{
		"run line --size 1 --codewords 1":      "multishot: give only one of --codewords and --size\n",
		"inspect x --packets --ranks --decode": "multishot: give only one of --decode, --packets and --ranks\n",
		"inspect x --dissector":                "give only one of a capture and --dissector",
		"code butterfly":                       "'multishot plan TOPOLOGY' shows a topology's code",
		"code --nt 16":                         "add a shot with --shots",
		"schema line":                          `schema takes no argument, but got "line"`,
		"rnu":                                  `unknown command "rnu"`,
	} {
		got := multishot(t, "", strings.Fields(args)...)
		assert.Equal(t, exitBadInput, got.status, args)
		assert.Contains(t, got.stderr, want)
	}
}
