package plot

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

func TestWrapBreaksAtSpacesAndKeepsBothEnds(t *testing.T) {
	font := plain
	assert.Equal(t, []string{"first attempts", "lost", "in all"}, font.wrap("first attempts lost\nin all", font.width("first attempts"), 4))
	lines := font.wrap("start"+strings.Repeat("W", 500)+"end", 120, 2)
	require.Len(t, lines, 2)
	assert.Regexp(t, "^start.*….*end$", lines[0]+lines[1])
	assert.LessOrEqual(t, font.widest(lines), 120.0)
}

// textProbe lists the texts that are cut off, overlap, or are wider than their
// data-room, in wide and narrow fonts.
const textProbe = `<script>
const faults = [];
for (const font of ["DejaVu Sans", "DejaVu Sans Condensed", "Liberation Sans", "Open Sans"]) {
  for (const svg of document.querySelectorAll("svg")) {
    svg.style.fontFamily = font + ",DejaVu Sans,sans-serif";
    const frame = svg.getBoundingClientRect(), earlier = [];
    for (const text of svg.querySelectorAll("text")) {
      const a = text.getBoundingClientRect(), fault = what => faults.push(font + ": " + text.textContent + " " + what);
      if (text.dataset.room) {
        if (text.getComputedTextLength() > Number(text.dataset.room) + 1) fault("is wider than its room");
        continue;
      }
      if (a.left < frame.left || a.right > frame.right || a.top < frame.top || a.bottom > frame.bottom) fault("is cut off");
      for (const [other, b] of earlier) {
        if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 3 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3) fault("overlaps " + other);
      }
      earlier.push([text.textContent, a]);
    }
  }
}
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(faults);
</script>`

// wordyFigures are figures of every kind, with that name wherever one can stand.
func wordyFigures(name string) []func(io.Writer) error {
	series := []Series{{Name: name, Points: []Point{{X: 0, Y: 1e9}, {X: 1, Y: 2}}}, {Name: "short"}, {Name: name}}
	graph := backbone(1, 14, name)
	graph.Title, graph.Note, graph.Vertices[3].Note, graph.Legends = name, name, name, []Legend{{"Nodes", []Key{{Name: name}}}}
	return []func(io.Writer) error{
		graph.WriteSVG,
		Chart{Title: name, X: Axis{Label: name, Include: []float64{123456789}}, Y: Axis{Label: name}, Series: series}.WriteSVG,
		Chart{X: Axis{Categories: []string{name, "b", name}}, Y: Axis{Log: true}, Series: series}.WriteSVG,
		Chart{Width: Column, X: Axis{Log: true, Ticks: []float64{1, 1.01, 2, 4096}}, Events: slices.Repeat([]Event{{1, name}, {1.2, name}, {4096, name}}, 5)}.WriteSVG,
		Panels{Title: name, Note: name, Charts: slices.Repeat([]Chart{{Title: name, X: Axis{Categories: []string{name, name}}, Series: series}}, 3)}.WriteSVG,
		Bars{Title: name, Label: name, Parts: []Part{{Name: name}}, Rows: []Row{{name, []float64{1e7}}, {name, []float64{1}}}}.WriteSVG,
	}
}

func TestFiguresHoldTheirTextInWideAndNarrowFonts(t *testing.T) {
	var page strings.Builder
	page.WriteString(`<!DOCTYPE html><meta charset="utf-8"><body><svg font-size="100">`)
	for _, span := range [][2]rune{{'!', '~'}, {'À', 'ž'}, {'Α', 'ω'}, {'Ѐ', 'џ'}, {'⁴', '⁻'}} {
		for r := span[0]; r <= span[1]; r++ {
			for weight, font := range map[string]font{"normal": {size: 100}, "bold": {size: 100, isBold: true}} {
				fmt.Fprintf(&page, `<text font-weight="%s" data-room="%f">%s</text>`, weight, font.width(string(r)), escape(string(r)))
			}
		}
	}
	page.WriteString("</svg>")
	for _, word := range []string{"<=>", "WM@", "Щюж ", "rift ", "000"} {
		for _, repeats := range []int{6, 60} {
			for _, write := range wordyFigures(strings.Repeat(word, repeats)) {
				require.NoError(t, write(&page))
			}
		}
	}
	assert.Empty(t, testtool.Browse[[]string](t, page.String()+textProbe))
}
