package provision

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/multishot-net/multishot/coding"
)

// A live pass takes up to liveBatchTime of codewords that are waiting, so that its signature costs little.
const (
	liveBatchTime    = 16 * time.Millisecond
	mostLiveInFlight = 4096
	// One in liveSample codewords is sketched, which takes about as much room as the journals.
	liveSample = 128
)

// chooseLive is Choose for a tunnel.
func (n *Network) chooseLive(w Workload) error {
	switch {
	case w.Input != "" || w.Size != 0 || w.Codewords != 0:
		return refuse(errors.New("a tunnel carries the application's data, and takes no input, size or codewords"))
	case !coding.Tagged(n.Code):
		return refuse(fmt.Errorf("a message of this code holds %d bytes, too few for the tag that verifies "+
			"what a tunnel delivers; raise code.s", coding.PayloadSize(n.Code)))
	}
	n.isLive = true
	return n.chooseKeys()
}

// LiveBatch is the most codewords of a tunnel's pass.
func (n *Network) LiveBatch() int {
	lasting := math.Ceil(liveBatchTime.Seconds() / n.codewordSeconds())
	return max(1, int(min(lasting, float64(mostBatchShots/n.Code.Shots()))))
}
