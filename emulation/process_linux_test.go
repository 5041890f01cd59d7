package emulation

import (
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAProcessThatWantsACoreIsToldFromAStoppedOne(t *testing.T) {
	busy := exec.CommandContext(t.Context(), "sh", "-c", "while :; do :; done")
	require.NoError(t, busy.Start())
	t.Cleanup(func() { _ = busy.Wait() })
	starved := func() bool { return awaitsMachine(busy.Process.Pid) }
	assert.Eventually(t, starved, time.Minute, time.Millisecond)
	require.NoError(t, busy.Process.Signal(syscall.SIGSTOP))
	assert.Eventually(t, func() bool { return !starved() }, time.Minute, time.Millisecond)
}
