package conduit

import "sync"

// spare holds blocks for reuse, since a busy pipe would otherwise spend its time on fresh pages.
var spare sync.Pool

// NewBlock returns a block of any content. It takes at most twice its length in memory.
func NewBlock(length int) []byte {
	if block, ok := spare.Get().(*[]byte); ok && length <= cap(*block) && cap(*block) <= 2*length {
		return (*block)[:length]
	}
	return make([]byte, length)
}

// Recycle takes a block that is no longer used, or nil.
func Recycle(block []byte) {
	if block != nil {
		spare.Put(&block)
	}
}
