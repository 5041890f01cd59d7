package node

import (
	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/node/internal/wire"
)

// heldBatches is what a sink keeps of the codewords that await an incremental
// repair, in the order of its requests.
type heldBatches []heldBatch

type heldBatch struct {
	// asked is the number of the request, and first the batch's first codeword.
	asked     uint64
	first     int
	codewords map[int]*coding.Held
}

// take returns what is held of a pass's batch. It forgets the batches whose
// requests the source has passed over, so that memory stays bounded.
func (all *heldBatches) take(p *wire.Pass) map[int]*coding.Held {
	held := map[int]*coding.Held{}
	for len(*all) > 0 && (*all)[0].asked <= p.Answered {
		if oldest := (*all)[0]; oldest.first == p.First {
			held = oldest.codewords
		}
		(*all)[0], *all = heldBatch{}, (*all)[1:]
	}
	return held
}

func (all *heldBatches) keep(asked uint64, first int, codewords map[int]*coding.Held) {
	if len(codewords) > 0 {
		*all = append(*all, heldBatch{asked, first, codewords})
	}
}
