package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// noticesFile is the name of the licence notices in an archive.
const noticesFile = "THIRD-PARTY-NOTICES.txt"

var noticeName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-_.].*)?$`)

// notices returns the licence files of Go and of each module that is linked into a target's programs.
func notices(t target) ([]byte, error) {
	listed, err := t.goCommand("list", "-deps", "-f",
		"{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}\t{{$.Dir}}{{end}}{{else}}Go "+runtime.Version()+"\t{{context.GOROOT}}\t{{.Dir}}{{end}}", programs).Output()
	if err != nil {
		return nil, err
	}
	text := []byte("The programs in this archive contain the following software, under these licences.\n")
	if bytes.Contains(listed, []byte("github.com/golang/freetype")) { // its licence asks for this credit
		text = append(text, "They are based in part on the work of the FreeType Team, under the FreeType License.\n"...)
	}
	// covered holds the folders that were searched, and whether each has a notice.
	covered := map[string]bool{}
	for _, line := range slices.Sorted(strings.Lines(string(listed))) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		if len(fields) < 3 {
			continue
		}
		// A package may have a licence of its own, anywhere below its module's.
		name, root, dir := fields[0], fields[1], fields[2]
		for ; strings.HasPrefix(dir, root); dir = filepath.Dir(dir) {
			if _, searched := covered[dir]; searched {
				break
			}
			found, err := noticesIn(name, root, dir)
			if err != nil {
				return nil, err
			}
			text, covered[dir] = append(text, found...), len(found) > 0
		}
		if !covered[root] {
			return nil, fmt.Errorf("%s has no licence file in %s, so it cannot be shipped; build from a whole copy of it", name, root)
		}
	}
	return text, nil
}

// noticesIn returns a folder's licence files, each under a heading.
func noticesIn(module, root, dir string) (text []byte, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		if !noticeName.MatchString(entry.Name()) || filepath.Ext(entry.Name()) == ".go" {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		notice, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, "\n==== %s: %s\n\n%s\n", module, filepath.ToSlash(path[len(root)+1:]), bytes.TrimRight(notice, "\r\n"))
	}
	return text, nil
}
