package field

// vectorKernels lists the kernels that this CPU can run. Every arm64 has NEON.
func vectorKernels() []kernel { return []kernel{neon} }

// mulVector runs the field's kernel on the bytes from..to of each row, a
// multiple of vectorSize. Nothing may be empty.
func (f *Field) mulVector(p *product, from, to int) { mulNEON(&f.vector.Nibbles, p, from, to) }

//go:noescape
func mulNEON(table *[256][32]byte, p *product, from, to int)
