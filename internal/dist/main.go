// Dist builds the release archives and their checksums. It runs at the top of
// the repository, as make dist does.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	allTargets = "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64"
	programs   = "./cmd/..."
)

// A target is a system and a processor to build for.
type target struct{ system, arch string }

func (t target) goCommand(args ...string) *exec.Cmd {
	command := exec.Command("go", args...)
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+t.system, "GOARCH="+t.arch), os.Stderr
	return command
}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "devel", "the version in the names and in --version")
	out := flag.String("out", "dist", "the folder of the archives")
	targets := flag.String("targets", allTargets, "the systems to build for")
	flag.Parse()
	if err := release(*out, *version, strings.Fields(*targets)); err != nil {
		log.Fatal(err)
	}
}

func release(out, version string, targets []string) error {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var sums []byte
	for _, pair := range targets {
		system, arch, _ := strings.Cut(pair, "/")
		if system == "" || arch == "" { // Go would fill in this machine's
			return fmt.Errorf("%q is not a system and a processor; use some of: %s", pair, allTargets)
		}
		name, archive, err := build(version, target{system, arch})
		if err != nil {
			return fmt.Errorf("%s: %w", pair, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), archive, 0o666); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums, 0o666)
}

// build returns the archive of one target, which unpacks to a folder of the same name.
func build(version string, t target) (name string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "multishot-dist")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name = fmt.Sprintf("multishot-%s-%s-%s", version, t.system, t.arch)
	top := filepath.Join(stage, name)

	compile := t.goCommand("build", "-trimpath", "-o", top+string(filepath.Separator),
		"-ldflags", "-s -w -X github.com/multishot-net/multishot/cmd/internal/cli.version="+version, programs)
	if err := compile.Run(); err != nil {
		return "", nil, err
	}
	readme, err := os.ReadFile("README.md")
	if err != nil {
		return "", nil, err
	}
	licences, err := notices(t)
	if err != nil {
		return "", nil, err
	}
	err = errors.Join(
		os.WriteFile(filepath.Join(top, "README.md"), readme, 0o644),
		os.WriteFile(filepath.Join(top, noticesFile), licences, 0o644),
		os.CopyFS(filepath.Join(top, "docs"), os.DirFS("docs")))
	if err != nil {
		return "", nil, err
	}

	pack, ending := packTar, ".tar.gz"
	if t.system == "windows" {
		pack, ending = packZip, ".zip"
	}
	var packed bytes.Buffer
	err = pack(&packed, os.DirFS(stage))
	return name + ending, packed.Bytes(), err
}

func packTar(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return errors.Join(archive.AddFS(files), archive.Close(), compressed.Close())
}

func packZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return errors.Join(archive.AddFS(files), archive.Close())
}
