package emulation

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"github.com/multishot-net/multishot/emulation/internal/daemon"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
)

// startLimit is how long a process may take to give its first report.
const startLimit = time.Minute

// process is one supervised node.
type process struct {
	config  *nodeconfig.Config
	command *exec.Cmd
	stdin   io.WriteCloser
	latest  atomic.Pointer[rundir.Report]
	// told is set once the node has its neighbours' addresses, or is stopped.
	// Until then it is silent after its first report.
	told atomic.Bool
	// listening is closed by the first report, and done once the process has been reaped.
	listening, done chan struct{}
}

func startProcess(program string, c *nodeconfig.Config, configPath string, share share) (*process, error) {
	log, err := rundir.OpenLog(c.Results.Node(c.Node.Name, rundir.LogFile))
	if err != nil {
		return nil, err
	}
	defer log.Close()
	p := &process{config: c, listening: make(chan struct{}), done: make(chan struct{})}
	p.latest.Store(&rundir.Report{Format: rundir.Format, Name: c.Node.Name, End: rundir.Running})
	arguments := append([]string{string(c.Node.Role), "--supervised", configPath}, c.Plugins.Flags(c.Node)...)
	p.command = exec.Command(program, arguments...)
	// A GOMAXPROCS that the user set comes later, and wins.
	p.command.Env = append([]string{fmt.Sprint("GOMAXPROCS=", share.threads)}, os.Environ()...)
	p.command.Stderr, p.command.SysProcAttr = log, apart()
	if conduit, ok := c.Runner.(*os.File); ok {
		defer conduit.Close() // so that the runner's end sees the process end
		p.command.ExtraFiles = []*os.File{conduit}
	}
	if p.stdin, err = p.command.StdinPipe(); err != nil {
		return nil, err
	}
	stdout, err := p.command.StdoutPipe()
	if err != nil {
		_ = p.stdin.Close()
		return nil, err
	}
	if err := share.start(p.command); err != nil {
		return nil, err
	}
	heard := make(chan struct{})
	go p.read(stdout, heard)
	go p.supervise(heard)
	return p, nil
}

// read keeps the node's latest report, and signals each one until there are no more.
func (p *process) read(stdout io.Reader, heard chan<- struct{}) {
	defer close(heard)
	for reports, first := json.NewDecoder(stdout), true; ; first = false {
		r := new(rundir.Report)
		if reports.Decode(r) != nil {
			return
		}
		p.latest.Store(r)
		if first {
			close(p.listening)
		}
		heard <- struct{}{}
	}
}

// supervise reaps the process, and settles the report of one that gave no last one.
func (p *process) supervise(heard <-chan struct{}) {
	defer close(p.done)
	froze := p.killIfFrozen(heard)
	last := *p.latest.Load()
	if last.End == rundir.Running {
		// Its output has ended, so it is of no more use even if it lives.
		defer time.AfterFunc(daemon.StopGrace, func() { _ = p.command.Process.Kill() }).Stop()
	}
	_ = p.command.Wait() // the state below says how it ended
	_ = os.Remove(p.config.Results.Node(last.Name, rundir.PIDFile))
	if last.End != rundir.Running {
		return
	}
	last.End, last.Error = rundir.Died, p.command.ProcessState.String()
	if froze {
		last.Error = "it froze, and was killed"
	} else if p.command.ProcessState.Exited() {
		last.Error = p.lastWords()
	}
	p.latest.Store(&last)
}

// starvedPatience is how many times longer a node may be silent while it is starved.
const starvedPatience = 50

// killIfFrozen returns when the reports end. It counts silence in ticks, so
// that time in which the runner itself was suspended does not count.
func (p *process) killIfFrozen(heard <-chan struct{}) (froze bool) {
	ticker := time.NewTicker(daemon.ReportInterval)
	defer ticker.Stop()
	for allowed, last := startLimit, time.Now(); ; {
		select {
		case _, open := <-heard:
			if !open {
				return froze
			}
			allowed = frozenAfter(p.config)
		case <-ticker.C:
			late := time.Since(last) > 3*daemon.ReportInterval/2
			last = time.Now()
			if p.latest.Load().Address != "" && !p.told.Load() {
				continue
			}
			passed := daemon.ReportInterval
			overdue := allowed < daemon.StopGrace/2
			if late || overdue && awaitsMachine(p.command.Process.Pid) {
				passed /= starvedPatience
			}
			allowed -= passed
			if allowed < 0 && !froze {
				froze = p.command.Process.Kill() == nil
			}
		}
	}
}

// lastWords is the error that the node printed as it exited, or else where to look.
func (p *process) lastWords() string {
	path := p.config.Results.Node(p.config.Node.Name, rundir.LogFile)
	log, _ := os.ReadFile(path)
	if _, words, found := bytes.Cut(append([]byte("\n"), log...), []byte("\nmultishot: ")); found {
		return string(bytes.TrimSpace(words))
	}
	return fmt.Sprintf("%v; see %s", p.command.ProcessState, path)
}

// tell gives the node the addresses of its downstream neighbours.
func (p *process) tell(all daemon.Addresses) {
	own := daemon.Addresses{}
	for _, out := range p.config.Outgoing {
		own[out.Link.To] = all[out.Link.To]
	}
	p.told.Store(true)
	// If the node has died, its neighbours and its report will show it.
	_ = json.NewEncoder(p.stdin).Encode(own)
}
