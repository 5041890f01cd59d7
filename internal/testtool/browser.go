package testtool

import (
	"encoding/json"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"
)

// Browse opens a page in Chromium, without a network, and returns the JSON that
// the page's script left in an output element.
func Browse[Result any](t testing.TB, page string) (result Result) {
	t.Helper()
	browser, dir := Find(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	path := filepath.Join(dir, "page.html")
	require.NoError(t, os.WriteFile(path, []byte(page), 0o600))
	dom, err := exec.CommandContext(t.Context(), browser, "--headless", "--no-sandbox", "--disable-gpu", "--user-data-dir="+dir,
		"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1200,900",
		"--dump-dom", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()).Output()
	require.NoError(t, err)
	found := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	require.NotNil(t, found, "the page's script did not finish")
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(string(found[1]))), &result))
	return result
}
