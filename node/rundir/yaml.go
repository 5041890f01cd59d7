package rundir

import (
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/textfile"
)

const maxYAMLBytes = 16 << 20

var tabIndent = regexp.MustCompile(`(?m)^ *\t+ *[^\s#]`)

// readYAML refuses unknown keys, and any format but this release's.
func readYAML[T Config | Keys](path, what string, into *T) error {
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

func parseYAML[T Config | Keys](data []byte, what string, into *T) error {
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	if at := tabIndent.FindStringIndex(text); at != nil {
		return fmt.Errorf("line %d is indented with a tab, which YAML forbids; use spaces", 1+strings.Count(text[:at[0]], "\n"))
	}
	var head struct {
		Format int       `yaml:"format"`
		Links  yaml.Node `yaml:"links"`
	}
	if err := yaml.Unmarshal([]byte(text), &head); err != nil {
		return err
	}
	switch {
	case head.Format > Format:
		return fmt.Errorf("this %s has format %d, and this release reads up to %d; use a newer multishot", what, head.Format, Format)
	case head.Format < 1 || !head.Links.IsZero():
		return fmt.Errorf("this is not a %s; multishot prepare writes them from a topology", what)
	}
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	return decoder.Decode(into)
}

func writeYAML[T Config | Keys](path string, mode os.FileMode, comment string, value *T) error {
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
