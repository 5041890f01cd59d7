//go:build install

package main

import (
	"debug/buildinfo"
	"debug/elf"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// openFolder is a folder that a user who is not root can work in.
func openFolder(t *testing.T) folder {
	path, err := os.MkdirTemp("", "multishot-install")
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, os.RemoveAll(path)) })
	require.NoError(t, os.Chmod(path, 0o777))
	return folder{t, path}
}

func runsTheButterflyWithoutRoot(t *testing.T, program string) {
	f := openFolder(t)
	p := f.command(program, "run", "butterfly")
	p.command.Env = []string{}
	if nobody := uint32(65534); os.Getuid() == 0 {
		p.command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	p.start().expect(0)
	assert.Greater(t, f.summary("results/butterfly-1").Sinks["t1"].Decoded, 800)
}

func TestInstallFromAnArchive(t *testing.T) {
	f, name := openFolder(t), "multishot-v0.test-linux-"+runtime.GOARCH
	folder{t, repository}.run("go run ./internal/dist -version v0.test -targets linux/"+runtime.GOARCH+" -out "+f.path, 0)
	f.run("sha256sum --check SHA256SUMS", 0)
	f.run("tar xzf "+name+".tar.gz", 0)
	program := f.file(name + "/multishot")
	assert.Contains(t, f.run(program+" --version", 0).stdout.String(), "v0.test")
	assert.Contains(t, f.run(program+" __complete run butt", 0).stdout.String(), "butterfly\n")

	binary, err := elf.Open(program)
	require.NoError(t, err)
	defer binary.Close()
	assert.Nil(t, binary.Section(".interp"), "the program is static")

	built, err := buildinfo.ReadFile(program)
	require.NoError(t, err)
	require.NotEmpty(t, built.Deps)
	notices := f.read(name + "/THIRD-PARTY-NOTICES.txt")
	assert.True(t, strings.Contains(notices, "==== Go "+built.GoVersion+": LICENSE\n\nCopyright"), "Go has no notice")
	for _, module := range built.Deps {
		assert.True(t, strings.Contains(notices, "==== "+module.Path+" "+module.Version+": "), "%s has no notice", module.Path)
	}
	runsTheButterflyWithoutRoot(t, program)
}

func TestInstallFromAGitURL(t *testing.T) {
	const module = "github.com/multishot-net/multishot"
	root, err := filepath.Abs(repository)
	require.NoError(t, err)
	f := openFolder(t)
	commit := strings.TrimSpace(folder{t, root}.run("git rev-parse HEAD", 0).stdout.String())
	// A branch of its own, since a checkout need not be on one.
	f.run("git init --quiet --bare --initial-branch main origin.git", 0)
	folder{t, root}.run("git push --quiet "+f.file("origin.git")+" HEAD:refs/heads/main", 0)
	install := f.command("go", "install", module+"/cmd/multishot@"+commit)
	install.command.Env = append(os.Environ(), "GOBIN="+f.path, "GOPRIVATE="+module, "GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+f.file("origin.git")+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module)
	install.start().expect(0)
	assert.Contains(t, f.run(f.file("multishot")+" --version", 0).stdout.String(), commit[:12])
	runsTheButterflyWithoutRoot(t, f.file("multishot"))
}
