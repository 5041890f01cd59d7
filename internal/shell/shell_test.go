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

func TestSplitAgreesWithAShell(t *testing.T) {
	for _, command := range []string{
		`a  'b c'd "e 'f' \" \\ \n" g\ h '' "" \'`, "a\\\nb \"c\\\nd\" 'e\\'", Join([]string{"it's", "", "$x", "Zürich"}),
	} {
		output, err := exec.Command(testtool.Find(t, "sh"), "-c", "printf '%s|' "+command).Output()
		require.NoError(t, err)
		words, err := Split(command)
		require.NoError(t, err)
		assert.Equal(t, string(output), strings.Join(words, "|")+"|")
	}
	_, err := Split(`a "b`)
	assert.ErrorContains(t, err, "never closed")
}
