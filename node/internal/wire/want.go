package wire

// A Want is what some sinks lack after a pass.
type Want struct {
	Selection
	// Sinks are those that it speaks for, by their numbers. MissesLink is set if
	// on its way a link has not answered, although it is expected back.
	Sinks      Bitmap
	MissesLink bool
}

// NewWant returns a request about a pass that speaks for no sink yet.
func (format *Format) NewWant(p *Pass) Want {
	return Want{Selection: format.None(p.Count), Sinks: NewBitmap(format.sinks)}
}

// AppendWant writes a request's body.
func (format *Format) AppendWant(body []byte, w Want) []byte {
	return format.appendVoices(w.Append(body), w)
}

// ParseWant reads a request about a pass.
func (format *Format) ParseWant(body []byte, p *Pass) (w Want, ok bool) {
	r := &reader{rest: body}
	w = Want{Selection: format.readSelection(r, p.Count), Sinks: NewBitmap(format.sinks)}
	format.readVoices(r, &w)
	return w, r.isSpent()
}

// IsPartial says whether an interruption has kept a sink's request out. A sink
// that a declared fault has cut off for good does not count, since no link is expected back.
func (format *Format) IsPartial(w Want) bool {
	for sink := range format.sinks {
		if w.MissesLink && !w.Sinks.Has(sink) {
			return true
		}
	}
	return false
}

// Join adds another request about the same pass. After a pass that sent
// something, only those codewords can be asked for.
func (w *Want) Join(other Want, p *Pass) {
	isPoll := p.IsPoll()
	for i := range w.Count {
		if other.Chosen.Has(i) && (isPoll || p.Chosen.Has(i)) {
			w.Chosen.Add(i)
		}
	}
	for i, size := range other.Sizes {
		w.Sizes[i] = max(w.Sizes[i], size)
	}
	for i, bits := range other.Sinks {
		w.Sinks[i] |= bits
	}
	w.MissesLink = w.MissesLink || other.MissesLink
}
