package cli

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"
)

// sameInterrupt is how long further signals count as the first. Programs such
// as timeout signal both a process and its group.
const sameInterrupt = 200 * time.Millisecond

// heededContext notes whether a command has begun to heed it. Until then the
// command is loading or planning, and has nothing that it could keep.
type heededContext struct {
	context.Context
	heeded atomic.Bool
}

func (c *heededContext) Done() <-chan struct{} {
	c.heeded.Store(true)
	return c.Context.Done()
}

func (c *heededContext) Err() error {
	c.heeded.Store(true)
	return c.Context.Err()
}

// executeProcess cancels the command's context on the first interrupt, and waits
// only for a command that heeds it. A later interrupt ends the process.
func executeProcess(command *cobra.Command) int {
	interrupts := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Under nohup a hang-up stays ignored.
	if !signal.Ignored(syscall.SIGHUP) {
		interrupts = append(interrupts, syscall.SIGHUP)
	}
	interrupted, stop := signal.NotifyContext(context.Background(), interrupts...)
	defer stop()
	// A closed pipe then comes back as a write error, which names the cause.
	signal.Ignore(syscall.SIGPIPE)

	ctx, status, name := &heededContext{Context: interrupted}, make(chan int, 1), command.Name()
	go func() {
		growStack()
		status <- execute(ctx, command, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	}()
	select {
	case s := <-status:
		return s
	case <-interrupted.Done():
	}
	if !ctx.heeded.Load() {
		fmt.Fprintf(os.Stderr, "%s: interrupted\n", name)
		return exitBroken
	}
	// A terminal that closes may hang up more than once.
	signal.Ignore(syscall.SIGHUP)
	time.AfterFunc(sameInterrupt, stop)
	return <-status
}

// growStack grows a new goroutine's stack in one step. Growing it later, under deep calls,
// pages in the runtime's tables for each of them, which slows every node's start.
//
//go:noinline
func growStack() {
	var room [20 << 10]byte
	runtime.KeepAlive(&room)
}
