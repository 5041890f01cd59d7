package report

import (
	"encoding/xml"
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
	Saved    map[string]string
	Texts    []string
	Elements []string
}

func viewInBrowser(t *testing.T, r pageRun) browserView {
	t.Helper()
	probe, err := os.ReadFile("testdata/html_probe.js")
	require.NoError(t, err)
	return testtool.Browse[browserView](t, strings.Replace(r.html(t), "<title>", "<script>"+string(probe)+"</script><title>", 1))
}

func TestBrowserKeepsNamesAsTextAndSavesFigures(t *testing.T) {
	const markup = `</title></svg><b>"Zürich" & `
	r := layeredRun(markup, 4, 2)
	r.summary.Notes, r.summary.Command = []string{markup + "note"}, markup+"command"
	view := viewInBrowser(t, r)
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

func TestBrowserShowsEveryNameOfALargeNetwork(t *testing.T) {
	r := layeredRun("node ", 200, 30)
	view := viewInBrowser(t, r)
	assert.Empty(t, view.Faults)
	for _, node := range r.topology.Nodes {
		assert.Contains(t, view.Saved["network.svg"], ">"+node.Name+"</text>")
	}
}
