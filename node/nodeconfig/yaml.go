package nodeconfig

import (
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/internal/textfile"
)

const (
	// maxYAMLBytes leaves room for all the traces that a topology may have.
	maxYAMLBytes = 40 << 20
	// maxYAMLValues bounds the parser's memory, and is far above what a node's links need.
	maxYAMLValues = 500_000
	mendYAML      = "mend it, or run multishot prepare again"
)

var (
	tabIndent = lazy.Regexp(`^ *\t+ *[^\s#]`)
	formatKey = lazy.Regexp(`(?m)^format *:`)
)

// readYAML refuses unknown keys, and any format but this release's.
func readYAML[T configFile | Keys](path, what string, into *T) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxYAMLBytes+1))
	if err != nil {
		return err
	}
	if len(data) > maxYAMLBytes {
		return fmt.Errorf("%s: a %s has at most %d MiB", path, what, maxYAMLBytes>>20)
	}
	if err := parseYAML(data, what, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func parseYAML[T configFile | Keys](data []byte, what string, into *T) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	number := 0
	for line := range strings.Lines(text) {
		number++
		if strings.Contains(line, "\t") && tabIndent().MatchString(line) {
			return fmt.Errorf("line %d is indented with a tab, which YAML forbids; use spaces", number)
		}
	}
	if strings.Count(text, ",")+strings.Count(text, "\n")+strings.Count(text, "- ") > maxYAMLValues {
		return fmt.Errorf("this has too many values for a %s; multishot prepare writes them from a topology", what)
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return syntaxError(err)
	}
	var head struct {
		Format int       `yaml:"format"`
		Links  yaml.Node `yaml:"links"`
	}
	// Whatever is wrong beside these two keys is named below.
	_ = document.Decode(&head)
	switch {
	case head.Format > rundir.Format:
		return fmt.Errorf("this %s has format %d, and this release reads up to %d; use a newer multishot", what, head.Format, rundir.Format)
	case head.Format < 1 && !formatKey().MatchString(text) || !head.Links.IsZero() || len(document.Content) == 0:
		return fmt.Errorf("this is not a %s; multishot prepare writes them from a topology", what)
	}
	if err := decodeValue(document.Content[0], reflect.ValueOf(into).Elem(), ""); err != nil {
		return err
	}
	if head.Format < 1 {
		return fmt.Errorf("format must be from 1 to %d; %s", rundir.Format, mendYAML)
	}
	return nil
}

func syntaxError(err error) error {
	const problem = "this is not valid YAML; check the indentation, brackets and quotes"
	failure, ok := errors.AsType[*yaml.LoadError](err)
	switch {
	case !ok || failure.Mark.Line == 0:
		return errors.New(problem)
	case failure.ContextMark.Line > 0 && failure.ContextMark.Line < failure.Mark.Line:
		return fmt.Errorf("line %d: %s from line %d on", failure.Mark.Line, problem, failure.ContextMark.Line)
	}
	return fmt.Errorf("line %d: %s", failure.Mark.Line, problem)
}

func writeYAML[T configFile | Keys](path string, mode os.FileMode, comment string, value *T) error {
	data, err := yaml.Marshal(value)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "# %s\n%s", comment, data)
	return errors.Join(err, file.Close())
}
