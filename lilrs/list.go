package lilrs

import (
	"iter"
	"math/big"
	"sync"

	"github.com/multishot-net/multishot/lilrs/internal/interpolation"
)

// DecodeList is the list decoder, Algorithm 2. The list holds every message
// within the list region of the received word, whatever the errors, and it may
// hold others. An empty list is ErrFailure; any other error means that the word
// has the wrong shape or is too large to decode.
func (c *Code) DecodeList(received Word) (*MessageList, error) {
	if err := c.checkReceived(received); err != nil {
		return nil, err
	}
	return c.decodeList(received, interpolation.Measured)
}

func (c *Code) decodeList(received Word, crossover interpolation.Crossover) (*MessageList, error) {
	u, err := c.decodableBases(received, List)
	if err != nil {
		return nil, err
	}
	d := c.listDegree(packetsIn(u))
	basis := interpolation.Solve(c.interpolationProblem(u), crossover)
	if err := checkMemory(List, basis.RootBytes(d)); err != nil {
		return nil, err
	}
	roots := basis.Roots(d, crossover)
	if roots == nil {
		return nil, ErrFailure
	}
	f := roots.At(make([]byte, roots.Dimension()))
	if f == nil {
		return nil, ErrFailure
	}
	return &MessageList{code: c, roots: roots, point: c.messageOf(f)}, nil
}

// listDegree returns the D of Lemma 5, unless some row has a larger k.
func (c *Code) listDegree(nr int) int { return max((nr+c.kSum+1)/(c.params.S+1), c.kMax) }

// MessageList is a nonempty affine space of messages over F_q: Point plus every
// combination of Basis. It can hold q^(mk(s-1)) messages, so it keeps equations
// and computes members on demand. It is safe for concurrent use.
type MessageList struct {
	code  *Code
	point Message

	mutex sync.Mutex
	roots *interpolation.Roots
}

// Point returns one message of the list.
func (l *MessageList) Point() Message {
	return l.code.messageOf(l.code.polynomialsOf(l.point))
}

// Dimension returns the number of messages in Basis; 0 means a list of one.
func (l *MessageList) Dimension() int { return l.roots.Dimension() }

// Size returns the number of messages, q^Dimension.
func (l *MessageList) Size() *big.Int {
	return bigPower(big.NewInt(int64(l.code.params.Q)), l.Dimension())
}

// Contains reports whether the message is in the list.
func (l *MessageList) Contains(message Message) bool {
	if l.code.checkMessage(message) != nil {
		return false
	}
	return message.Equal(l.at(l.roots.Coordinates(l.code.polynomialsOf(message))))
}

// Basis yields an F_q-basis of the differences between the list's messages.
func (l *MessageList) Basis() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		for i := range l.Dimension() {
			unit := make([]byte, l.Dimension())
			unit[i] = 1
			direction := l.at(unit)
			for row, f := range direction {
				for j, coefficient := range f {
					l.code.ext.Sub(coefficient, coefficient, l.point[row][j])
				}
			}
			if !yield(direction) {
				return
			}
		}
	}
}

// All yields each message once, starting with Point. Look at Size first.
func (l *MessageList) All() iter.Seq[Message] {
	return func(yield func(Message) bool) {
		coordinates, last := make([]byte, l.Dimension()), byte(l.code.params.Q-1)
		for yield(l.at(coordinates)) {
			i := 0
			for ; i < len(coordinates) && coordinates[i] == last; i++ {
				coordinates[i] = 0
			}
			if i == len(coordinates) {
				return
			}
			coordinates[i]++
		}
	}
}

func (l *MessageList) at(coordinates []byte) Message {
	if len(coordinates) == 0 {
		return l.Point()
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	return l.code.messageOf(l.roots.At(coordinates))
}
