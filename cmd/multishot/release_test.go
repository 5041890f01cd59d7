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
// running each released program beside it.
var (
	firstRelease  = newRelease("e4e47bc6e12f4876efcee6c0fd7456209b40e590")
	secondRelease = newRelease("a5d15cbda9e417c39aaea6a36f92aae9538206a2")
	releases      = []*release{firstRelease, secondRelease}
)

type release struct {
	name string
	// dir returns the folder that holds the released source in src/ and its programs in bin/.
	dir func() (string, error)
}

func newRelease(commit string) *release {
	return &release{commit[:7], sync.OnceValues(func() (string, error) { return buildRelease(commit) })}
}

// forEachRelease runs a parallel subtest for each release.
func forEachRelease(t *testing.T, test func(t *testing.T, r *release)) {
	t.Parallel()
	for _, r := range releases {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			test(t, r)
		})
	}
}

// cached names a file in the user's cache, which lasts from one test run to the next.
func cached(name string) (string, error) {
	cache, err := os.UserCacheDir()
	return filepath.Join(cache, "multishot", name), err
}

// buildRelease builds nothing if the programs of an earlier test run are up to date.
func buildRelease(commit string) (string, error) {
	if err := execute(repository, "git", "cat-file", "-e", commit+"^{commit}"); err != nil {
		return "", fmt.Errorf("a release is built from commit %.7s, which this copy of the repository lacks; "+
			"clone it with git, and if the clone is shallow, run git fetch --unshallow\n%w", commit, err)
	}
	dir, err := cached("release-" + commit)
	if err != nil {
		return "", err
	}
	source := filepath.Join(dir, "src")
	if _, err := os.Stat(source); err != nil {
		if err := checkOutRelease(commit, dir); err != nil {
			return "", err
		}
	}
	return dir, execute(source, "go", "build", "-buildvcs=false", "-o", filepath.Join(dir, "bin")+"/", "./cmd/...")
}

// checkOutRelease renames the source into place, so that an interrupted test leaves no half of it.
func checkOutRelease(commit, dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial, err := os.MkdirTemp(dir, "partial")
	if err != nil {
		return err
	}
	defer os.RemoveAll(partial)
	archive := filepath.Join(partial, "src.tar")
	if err := execute(repository, "git", "archive", "--prefix", "src/", "--output", archive, commit); err != nil {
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

func (r *release) file(t *testing.T, name string) string {
	dir, err := r.dir()
	require.NoError(t, err)
	return filepath.Join(dir, name)
}

// A releaseFolder is a folder in which the programs of one release run too.
type releaseFolder struct {
	folder
	release *release
}

func (r *release) newFolder(t *testing.T) releaseFolder { return releaseFolder{newFolder(t), r} }

// startReleased starts a command line, such as "multishot run line", with the released program.
// A word that holds a space has a ~ for it.
func (f releaseFolder) startReleased(line string) *process {
	f.Helper()
	words := strings.Fields(line)
	for i, word := range words {
		words[i] = strings.ReplaceAll(word, "~", " ")
	}
	return f.command(f.release.file(f.T, "bin/"+words[0]), words[1:]...).start()
}

func (f releaseFolder) runReleased(line string) *process {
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
