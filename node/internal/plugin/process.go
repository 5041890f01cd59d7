// Package plugin runs the program that a relay hands its shots to. docs/plugins.md has the protocol.
package plugin

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/multishot-net/multishot/internal/human"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/internal/pacing"
)

// endingTime is how long a plugin may take to end, once its input or its output has.
const endingTime = 2 * time.Second

// A Process is a running plugin. It serves one goroutine.
type Process struct {
	setup    Setup
	command  *exec.Cmd
	deadline time.Duration
	// errorFile receives its standard error.
	errorFile string

	// questions go to a goroutine, since a plugin may answer before it has read a whole line.
	questions chan []byte
	answers   *bufio.Scanner
	// input and output are this side's ends of the pipes.
	input, output *os.File
	exited        chan struct{}
	killing       sync.Once
	hasFailed     bool
}

// Start runs a command without a shell, and sends it the setup. It then has the deadline for each answer.
func Start(words []string, setup Setup, deadline time.Duration, errorFile string) (*Process, error) {
	setup.Protocol = Protocol
	first, err := json.Marshal(setup)
	if err != nil {
		return nil, err
	}
	p := &Process{
		setup: setup, command: exec.Command(words[0], words[1:]...), deadline: deadline, errorFile: errorFile,
		questions: make(chan []byte), exited: make(chan struct{}),
	}
	if err := p.start(); err != nil {
		_, _ = p.input.Close(), p.output.Close() // either may be nil
		return nil, fmt.Errorf("it did not start: %w", err)
	}
	p.answers = bufio.NewScanner(p.output)
	p.answers.Buffer(make([]byte, 64<<10), setup.longestAnswer())
	go p.write(first)
	go func() {
		defer close(p.exited)
		_ = p.command.Wait()         // its state says how it ended
		killGroup(p.command.Process) // its children would keep its output open
	}()
	return p, nil
}

func (p *Process) start() error {
	stderr, err := rundir.OpenLog(p.errorFile)
	if err != nil {
		return err
	}
	defer stderr.Close()
	var stdin, stdout *os.File
	if stdin, p.input, err = os.Pipe(); err != nil {
		return err
	}
	defer stdin.Close()
	if p.output, stdout, err = os.Pipe(); err != nil {
		return err
	}
	defer stdout.Close()
	p.command.Stdin, p.command.Stdout, p.command.Stderr, p.command.SysProcAttr = stdin, stdout, stderr, ownGroup()
	return p.command.Start()
}

// write ignores errors: a plugin that has stopped reading shows that by its answers.
func (p *Process) write(first []byte) {
	_, _ = p.input.Write(append(first, '\n'))
	for line := range p.questions {
		_, _ = p.input.Write(append(line, '\n'))
	}
	_ = p.input.Close()
}

// Ask returns the plugin's answer to a shot. After an error, also that of ctx, the plugin has ended.
func (p *Process) Ask(ctx context.Context, shot Shot) (Answer, error) {
	question, err := json.Marshal(shot)
	if err != nil {
		return Answer{}, err
	}
	var hasLine bool
	isInTime := p.within(ctx, p.deadline, func() {
		p.questions <- question
		hasLine = p.answers.Scan()
	})
	var answer Answer
	switch {
	case !isInTime && ctx.Err() != nil:
		p.hasFailed = true
		return answer, ctx.Err()
	case !isInTime:
		err = fmt.Errorf("it was silent for the deadline of %v; flush each answer, or raise deadline", p.deadline)
	case hasLine:
		answer, err = p.setup.parseAnswer(p.answers.Bytes(), shot.Index)
	case p.answers.Err() != nil:
		err = fmt.Errorf("it printed a line that is longer than an answer of %d packets, the limit", MostPackets)
	case p.within(ctx, endingTime, func() { <-p.exited }):
		err = fmt.Errorf("it exited (%v)", p.command.ProcessState)
	default:
		err = errors.New("it closed its standard output")
	}
	return answer, p.fail(err)
}

// within kills the plugin if the limit passes or ctx ends during the work. That ends any wait for the plugin.
func (p *Process) within(ctx context.Context, limit time.Duration, work func()) (isInTime bool) {
	working, done := context.WithCancel(ctx)
	verdict := make(chan bool, 1)
	go func() {
		isOver := pacing.SleepUnless(working, limit) || ctx.Err() != nil
		if isOver {
			p.kill()
		}
		verdict <- !isOver
	}()
	work()
	done()
	return <-verdict
}

func (p *Process) kill() {
	p.killing.Do(func() {
		select {
		case <-p.exited:
		default:
			killGroup(p.command.Process)
		}
		_, _ = p.input.Close(), p.output.Close() // a child that left the group may hold the other ends
		<-p.exited
	})
}

// fail ends the plugin if there is an error, and adds the end of its standard error.
func (p *Process) fail(err error) error {
	if err == nil {
		return nil
	}
	p.hasFailed = true
	p.kill()
	if lines := lastLines(p.errorFile); lines != nil {
		return fmt.Errorf("%w\nIts standard error ends:\n  %s", err, strings.Join(lines, "\n  "))
	}
	return err
}

// Close ends the plugin's input, and kills it unless it then ends by itself. Output that is
// left over is an error, since the answers before it may have been taken for the wrong shots.
func (p *Process) Close() error {
	close(p.questions)
	defer p.kill()
	if p.hasFailed {
		return nil
	}
	var hasLine bool
	hasEnded := p.within(context.Background(), endingTime, func() {
		hasLine = p.answers.Scan()
		if !hasLine {
			<-p.exited
		}
	})
	switch {
	case hasLine:
		return p.fail(fmt.Errorf("it printed more lines than there were shots, such as %s", excerpt(p.answers.Bytes())))
	case hasEnded && !p.command.ProcessState.Success():
		return p.fail(fmt.Errorf("it exited (%v)", p.command.ProcessState))
	}
	return nil
}

func lastLines(path string) (lines []string) {
	const mostBytes, mostLines = 2000, 12
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	_, _ = file.Seek(-mostBytes, io.SeekEnd) // a shorter file is read from its start
	text, _ := io.ReadAll(io.LimitReader(file, mostBytes))
	for line := range strings.Lines(strings.ToValidUTF8(string(text), "")) {
		lines = append(lines, human.Name(strings.TrimRight(line, "\r\n")))
	}
	return lines[max(0, len(lines)-mostLines):]
}
