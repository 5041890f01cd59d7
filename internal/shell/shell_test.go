package shell

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

func TestAShellReadsTheWordsBack(t *testing.T) {
	words := []string{"plain", "", "it's", "$(echo x) `y`", "links.*.loss=1%", "a\nb", "~", "Zürich; z"}
	output, err := exec.Command(testtool.Find(t, "sh"), "-c", "printf '%s|' "+Join(words)).Output()
	require.NoError(t, err)
	assert.Equal(t, strings.Join(words, "|")+"|", string(output))
}
