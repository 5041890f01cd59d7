package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// resultsRoot is where results go when no folder is named.
const resultsRoot = "results"

// freshDir makes the folder that a command writes to, and never reuses one
// that holds anything. Without a path it makes results/NAME-1, or the first
// number that is free.
func freshDir(path, name string) (string, error) {
	if path == "" {
		return numberedDir(name)
	}
	entries, err := os.ReadDir(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", badInput(fmt.Errorf("--out: %w", err))
	}
	if len(entries) > 0 {
		return "", badInput(fmt.Errorf("--out: %s is not empty; name another folder, or remove it first", path))
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return "", badInput(fmt.Errorf("--out: %w", err))
	}
	return path, nil
}

func numberedDir(name string) (string, error) {
	if err := os.MkdirAll(resultsRoot, 0o777); err != nil {
		return "", badInput(fmt.Errorf("%w; name a folder for the results with --out", err))
	}
	for n := 1; ; n++ {
		path := filepath.Join(resultsRoot, fmt.Sprintf("%s-%d", name, n))
		if err := os.Mkdir(path, 0o777); !errors.Is(err, fs.ErrExist) {
			return path, err
		}
	}
}
