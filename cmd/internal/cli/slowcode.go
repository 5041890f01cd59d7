package cli

import (
	"fmt"
	"io"
	"sync"

	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// A slowCodeWarner says, before they run, which codes take very long for each codeword.
type slowCodeWarner struct {
	to io.Writer

	mutex sync.Mutex
	// seen has each code with its decoder, and said each warning.
	seen, said map[string]bool
}

func newSlowCodeWarner(to io.Writer) *slowCodeWarner {
	return &slowCodeWarner{to: to, seen: map[string]bool{}, said: map[string]bool{}}
}

func (w *slowCodeWarner) check(t *topology.Topology) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	key := fmt.Sprint(t.Code, t.Decoder)
	if w.seen[key] {
		return
	}
	w.seen[key] = true
	code, err := lilrs.New(lilrs.Params(t.Code))
	if err != nil {
		return // loading has checked it
	}
	if advice := code.Advice(t.Decoder); advice != "" && !w.said[advice] {
		w.said[advice] = true
		fmt.Fprintln(w.to, "Warning:", advice)
	}
}
