//go:build release

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// The release tests hold today's program to the promises of docs/formats.md, by
// running the released program beside it.
const (
	releasedCommit = "e4e47bc6e12f4876efcee6c0fd7456209b40e590"
	apidiffVersion = "v0.0.0-20261211212107-2c960c75c82f"
)

// release is the folder that holds the released source in src/ and its programs in bin/.
// It lasts from one test run to the next, so that Go's build cache serves it.
var release = sync.OnceValues(func() (string, error) {
	if err := execute(repository, "git", "cat-file", "-e", releasedCommit+"^{commit}"); err != nil {
		return "", fmt.Errorf("the release is built from commit %.7s, which this copy of the repository lacks; "+
			"clone it with git, and if the clone is shallow, run git fetch --unshallow\n%w", releasedCommit, err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "multishot", "release-"+releasedCommit)
	if _, err := os.Stat(filepath.Join(dir, "src")); err != nil {
		if err := checkOutRelease(dir); err != nil {
			return "", err
		}
	}
	return dir, execute(filepath.Join(dir, "src"), "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, "bin")+"/", "./cmd/...")
})

// checkOutRelease renames the source into place, so that an interrupted test leaves no half of it.
func checkOutRelease(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(dir, "partial")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	if err := execute(repository, "git", "archive", "--prefix", "src/", "--output", filepath.Join(partial, "src.tar"), releasedCommit); err != nil {
		return err
	}
	if err := execute(partial, "tar", "xf", "src.tar"); err != nil {
		return err
	}
	return os.Rename(filepath.Join(partial, "src"), filepath.Join(dir, "src"))
}

func execute(dir, program string, args ...string) error {
	command := exec.Command(program, args...)
	command.Dir = dir
	if output, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("%v: %w\n%s", command.Args, err, output)
	}
	return nil
}

func releaseFile(t *testing.T, name string) string {
	dir, err := release()
	require.NoError(t, err)
	return filepath.Join(dir, name)
}

// startReleased starts a command line, such as "multishot run line", with the released program.
func (f folder) startReleased(line string) *process {
	f.Helper()
	words := strings.Fields(line)
	return f.command(releaseFile(f.T, "bin/"+words[0]), words[1:]...).start()
}

func (f folder) runReleased(line string) *process {
	f.Helper()
	return f.startReleased(line).expect(0)
}

// status waits for the process, whose exit status may be any.
func (p *process) status() int {
	_ = p.command.Wait()
	return p.command.ProcessState.ExitCode()
}

// requireSameLines names the first line that differs, where a diff of thousands would bury it.
func (f folder) requireSameLines(released, current string) {
	f.Helper()
	want, got := strings.Split(f.read(released), "\n"), strings.Split(f.read(current), "\n")
	for i := range min(len(want), len(got)) {
		require.Equal(f, want[i], got[i], "line %d of %s differs from the release's", i+1, current)
	}
	require.Len(f, got, len(want), "%s has not as many lines as the release's", current)
}
