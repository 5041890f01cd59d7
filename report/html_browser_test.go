package report

import (
	"encoding/xml"
	"fmt"
	"html"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

// browserView is what testdata/html_probe.js finds in a page.
type browserView struct {
	// Faults are script errors, blocked requests, and texts that overlap, are cut off or are tiny.
	Faults   []string
	Width    int
	Saved    map[string]string
	Texts    []string
	Elements []string
}

func withProbe(t *testing.T, r pageRun) string {
	t.Helper()
	probe, err := os.ReadFile("testdata/html_probe.js")
	require.NoError(t, err)
	return strings.Replace(r.html(t), "<title>", "<script>"+string(probe)+"</script><title>", 1)
}

func TestBrowserKeepsNamesAsTextAndSavesFigures(t *testing.T) {
	const markup = `</title></svg><b>"Zürich" & `
	r := measuredRun(markup)
	r.summary.Notes, r.summary.Command = []string{markup + "note"}, markup+"command"
	view := testtool.Browse[browserView](t, withProbe(t, r))
	assert.Empty(t, view.Faults)
	assert.NotContains(t, view.Elements, "b")
	assert.Subset(t, view.Texts, []string{markup + "net", markup + "note", markup + "command", markup + "6"})
	assert.Len(t, view.Saved, 8)
	for _, name := range []string{"network", "damage", "damage-2", "goodput", "latency", "decode-time", "ledger"} {
		var svg struct {
			XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
			Texts   []string `xml:"text"`
		}
		require.NoError(t, xml.Unmarshal([]byte(view.Saved[name+".svg"]), &svg), name)
		assert.NotEmpty(t, svg.Texts, name)
	}
}

func TestBrowserReadsThePageAt400Pixels(t *testing.T) {
	// Chromium has no window as narrow, so the page stands in a frame.
	const frame = `<!DOCTYPE html><meta charset="utf-8"><body><iframe width="400" height="800" srcdoc="%s"
		onload="document.body.append(this.contentDocument.querySelector('output'))"></iframe>`
	r := measuredRun("Frankfurt am Main ")
	r.summary.MachineBound, r.summary.Command = true, strings.Repeat("long", 40)
	view := testtool.Browse[browserView](t, fmt.Sprintf(frame, html.EscapeString(withProbe(t, r))))
	assert.Equal(t, 400, view.Width)
	assert.Empty(t, view.Faults)
}

func TestBrowserShowsEveryNameOfALargeNetwork(t *testing.T) {
	r := layeredRun("node ", 200, 30)
	view := testtool.Browse[browserView](t, withProbe(t, r))
	assert.Empty(t, view.Faults)
	for _, node := range r.topology.Nodes {
		assert.Contains(t, view.Saved["network.svg"], ">"+node.Name+"</text>")
	}
}
