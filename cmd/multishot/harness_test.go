package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/report"
)

// programs is the folder of the real programs, which these tests run as a user does.
var programs string

const repository = "../.."

func TestMain(m *testing.M) {
	var err error
	if programs, err = os.MkdirTemp("", "multishot-programs"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(programs)
	if output, err := exec.Command("go", "build", "-o", programs, repository+"/cmd/...").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, output))
	}
	if err := os.Setenv("PATH", programs+string(os.PathListSeparator)+os.Getenv("PATH")); err != nil {
		panic(err)
	}
	catchIgnoredSignals()
	m.Run()
}

// catchIgnoredSignals lets the tests signal their programs when they themselves
// run under nohup or in the background: a child inherits an ignored signal, but not a caught one.
func catchIgnoredSignals() {
	for _, s := range []os.Signal{syscall.SIGHUP, os.Interrupt} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
}

// hangLimit turns a hang into a failure. It is far above what any test needs.
const hangLimit = 5 * time.Minute

// folder is an empty working folder.
type folder struct {
	*testing.T
	path string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr strings.Builder
}

func (f folder) command(program string, args ...string) *process {
	ctx, cancel := context.WithTimeout(context.Background(), hangLimit)
	p := &process{t: f.T, command: exec.CommandContext(ctx, program, args...)}
	p.command.Dir, p.command.Stdout, p.command.Stderr = f.path, &p.stdout, &p.stderr
	f.Cleanup(cancel)
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	require.NoError(p.t, p.command.Start())
	return p
}

// expect waits for the process, and requires its exit status.
func (p *process) expect(status int) *process {
	p.t.Helper()
	_ = p.command.Wait()
	require.Equal(p.t, status, p.command.ProcessState.ExitCode(), "%v\n%s%s", p.command.Args, &p.stdout, &p.stderr)
	return p
}

// start starts a command line whose words hold no spaces.
func (f folder) start(line string) *process {
	f.Helper()
	words := strings.Fields(line)
	return f.command(words[0], words[1:]...).start()
}

func (f folder) run(line string, status int) *process {
	f.Helper()
	return f.start(line).expect(status)
}

func (f folder) shell(script string, status int) *process {
	f.Helper()
	return f.command("sh", "-c", script).start().expect(status)
}

func (f folder) file(name string) string { return filepath.Join(f.path, name) }

func (f folder) write(name, content string) {
	f.Helper()
	require.NoError(f, os.WriteFile(f.file(name), []byte(content), 0o666))
}

func (f folder) read(name string) string {
	f.Helper()
	data, err := os.ReadFile(f.file(name))
	require.NoError(f, err)
	return string(data)
}

// input writes a seeded file named "input".
func (f folder) input(size int) {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	f.write("input", string(data))
}

// delivered requires that each sink holds the input.
func (f folder) delivered(dir string, sinks ...string) {
	f.Helper()
	for _, sink := range sinks {
		require.True(f, f.read("input") == f.read(dir+"/sinks/"+sink+"/output"), "the output of %s differs", sink)
	}
}

func (f folder) summary(dir string) (s report.Summary) {
	f.Helper()
	require.NoError(f, json.Unmarshal([]byte(f.read(dir+"/summary.json")), &s))
	return s
}

// awaitText waits until a file holds the text.
func (f folder) awaitText(name, text string) {
	f.Helper()
	require.Eventually(f, func() bool {
		data, _ := os.ReadFile(f.file(name))
		return strings.Contains(string(data), text)
	}, hangLimit, 10*time.Millisecond, "%s never held %q", name, text)
}

// slowDiamond has two paths, each enough alone, at 36 codewords of 2,700 bytes a second.
const slowDiamond = `
timeout: 2s
code: {q: 256, m: 17, s: 8, shots: 4, nt: 8, k: 20}
nodes: {s: {role: source}, a: {}, b: {}, t: {role: sink}}
links:
  - {from: s, to: a, capacity: 12}
  - {from: s, to: b, capacity: 12}
  - {from: a, to: t, capacity: 12}
  - {from: b, to: t, capacity: 12, rate: 2Mbit}
`
