package rules

import "math"

// Loss is the Gilbert model of a link that loses a Share of its packets in runs
// of the mean length Burst, or independently if that is 0.
type Loss struct{ Share, Burst float64 }

// IsBursty says whether a packet's fate depends on that of the one before.
func (l Loss) IsBursty() bool { return l.Burst > 0 && 0 < l.Share && l.Share < 1 }

// After returns the chance to lose a packet, given whether the one before was
// lost. A link's first packet is lost with the chance Share.
func (l Loss) After(wasLost bool) float64 {
	switch {
	case !l.IsBursty():
		return l.Share
	case wasLost:
		return 1 - 1/l.Burst
	}
	return min(1, l.Share/(l.Burst*(1-l.Share)))
}

// Later returns the chance to lose the packet that comes so many after one whose fate is known.
func (l Loss) Later(wasLost bool, packets float64) float64 {
	memory := math.Pow(max(0, l.After(true)-l.After(false)), packets)
	if wasLost {
		return l.Share + (1-l.Share)*memory
	}
	return l.Share * (1 - memory)
}

// Losses follows the model packet by packet.
type Losses struct {
	loss                            Loss
	afterLoss, afterArrival, chance float64
}

// Set starts the model anew if it differs from the one so far.
func (l *Losses) Set(loss Loss) {
	if loss != l.loss {
		*l = Losses{loss: loss, afterLoss: loss.After(true), afterArrival: loss.After(false), chance: loss.Share}
	}
}

// Next says whether the next packet is lost, given a uniform draw from [0, 1).
func (l *Losses) Next(draw float64) (isLost bool) {
	isLost, l.chance = draw < l.chance, l.afterArrival
	if isLost {
		l.chance = l.afterLoss
	}
	return isLost
}
