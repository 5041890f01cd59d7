package main

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

var (
	fencedBlock   = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")
	namedFile     = regexp.MustCompile(`^# (\S+\.(?:yaml|csv|py))\n`)
	resultsFolder = regexp.MustCompile(`--out ([a-z][\w/-]*)[\s']`)
	localLink     = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
)

func pages(t *testing.T) map[string]string {
	paths, err := filepath.Glob(repository + "/docs/*.md")
	require.NoError(t, err)
	texts := map[string]string{}
	for _, path := range append(paths, repository+"/README.md") {
		data, err := os.ReadFile(path)
		require.NoError(t, err)
		texts[path] = strings.ReplaceAll(string(data), "\r\n", "\n")
	}
	return texts
}

// Each page starts in an empty folder. A yaml, csv or python block that opens with a
// file's name is saved, and the multishot commands of an sh block are run.
func TestTheCommandsInTheDocsWork(t *testing.T) {
	testtool.Find(t, "sh")
	var commands atomic.Int32
	t.Cleanup(func() { assert.Positive(t, commands.Load()) })
	for path, text := range pages(t) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			for _, block := range fencedBlock.FindAllStringSubmatch(text, -1) {
				ending := "." + block[1]
				if block[1] == "python" {
					ending = ".py"
					testtool.Find(t, "python3")
				}
				if name := namedFile.FindStringSubmatch(block[2]); name != nil && strings.HasSuffix(name[1], ending) {
					f.write(name[1], block[2])
				}
				for line := range strings.Lines(strings.ReplaceAll(block[2], "\\\n", " ")) {
					if block[1] == "sh" && strings.HasPrefix(line, "multishot ") {
						f.shell(line, 0)
						commands.Add(1)
					}
				}
			}
		})
	}
}

func TestTheLinksInTheDocsLeadSomewhere(t *testing.T) {
	for path, text := range pages(t) {
		for _, link := range localLink.FindAllStringSubmatch(fencedBlock.ReplaceAllString(text, ""), -1) {
			target := filepath.Join(filepath.Dir(path), link[1])
			assert.FileExists(t, target, path)
			relative, err := filepath.Rel(repository, target)
			require.NoError(t, err)
			assert.Regexp(t, `^(docs.|README\.md$)`, relative, "%s links to a file that the archives lack", path)
		}
	}
}

// A reader works through the pages in one folder, and --out refuses one that is in use.
func TestNoTwoPagesWriteToOneFolder(t *testing.T) {
	writers := map[string]string{}
	for path, text := range pages(t) {
		for _, out := range resultsFolder.FindAllStringSubmatch(text, -1) {
			assert.Equal(t, cmp.Or(writers[out[1]], path), path, "both write to %s", out[1])
			writers[out[1]] = path
		}
	}
	assert.Contains(t, writers, "first")
}

func TestTheLibraryWorksFromAnotherModule(t *testing.T) {
	root, err := filepath.Abs(repository)
	require.NoError(t, err)
	blocks := fencedBlock.FindAllStringSubmatch(pages(t)[repository+"/docs/library.md"], -1)
	f, project := newFolder(t), folder{t, root}
	const module = "github.com/multishot-net/multishot"
	// The project's own requirements, so that nothing has to be looked up.
	f.write("go.mod", strings.Replace(project.read("go.mod"), module, "example.org/user", 1))
	f.write("go.sum", project.read("go.sum"))
	f.command("go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+root).start().expect(0)
	for i, block := range blocks {
		if block[1] == "go" && strings.HasPrefix(block[2], "package main") {
			f.write("main.go", block[2])
			assert.Equal(t, blocks[i+1][2], f.run("go run .", 0).stdout.String())
		}
	}
	assert.FileExists(t, f.file("main.go"))
}
