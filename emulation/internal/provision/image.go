package provision

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/multishot-net/multishot/internal/lazy"
)

const dockerfile = `FROM scratch
COPY root/ /
USER %d:%d
ENV GODEBUG=netdns=go
ENTRYPOINT ["` + containerProgram + `"]
`

// Docker's grammar of a name that a build can be tagged with: [REGISTRY/]PATH[:TAG].
const (
	hostLabel = `[A-Za-z0-9]([A-Za-z0-9-]*[A-Za-z0-9])?`
	registry  = `(` + hostLabel + `(\.` + hostLabel + `)*|\[[0-9A-Fa-f:]+\])(:[0-9]+)?`
	pathPart  = `[a-z0-9]+(([._]|__|-+)[a-z0-9]+)*`
	// longestImage leaves room for the "docker.io/library/" that Docker puts before a short name.
	longestImage = 255 - 18
)

func isImageName(name string) bool {
	const grammar = `^((` + registry + `/)?` + pathPart + `(/` + pathPart + `)*)(:\w[\w.-]{0,127})?$`
	parts := regexp.MustCompile(grammar).FindStringSubmatch(name)
	isID := regexp.MustCompile(`^[0-9a-f]{64}$`).MatchString(name)
	isReserved := name == "scratch" || strings.HasPrefix(name, "scratch:")
	return parts != nil && len(parts[1]) <= longestImage && !isID && !isReserved
}

// Check refuses an image name or a program that could not work.
func (s Stack) Check() error {
	if !isImageName(s.Image) {
		return fmt.Errorf("--image is %q, which Docker would refuse; write [REGISTRY/]NAME[:TAG] with NAME in lower case, such as multishot:trial", s.Image)
	}
	_, err := librariesOf(s.Program)
	return err
}

// writeImage writes the build context: the program and the input, and no key.
func (n *Network) writeImage(folder, program string, user, group int) error {
	libraries, err := librariesOf(program)
	if err != nil {
		return err
	}
	sources := map[string]string{containerProgram: program}
	for _, library := range libraries {
		sources[library] = library
	}
	if n.file != "" {
		sources[containerInput] = n.file
	}
	for target, source := range sources {
		if err := copyInto(filepath.Join(folder, "root"), target, source); err != nil {
			return err
		}
	}
	if err := n.RemoveSpooled(); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(folder, "Dockerfile"), fmt.Appendf(nil, dockerfile, user, group), 0o666)
}

var mappedLibrary = lazy.Regexp(`(?m)/\S+\.so[.0-9]*$`)

// librariesOf returns the files that a program needs beside itself. Where a C
// compiler is installed, go build links against the C library by default; this
// process has then loaded the same files.
func librariesOf(program string) ([]string, error) {
	const mend = "give a static build for Linux with --program, such as the one in a release archive"
	file, err := elf.Open(program)
	if err != nil {
		return nil, fmt.Errorf("%s is not a program for Linux (%w); %s", program, err, mend)
	}
	defer file.Close()
	at := slices.IndexFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP })
	if at < 0 {
		return nil, nil
	}
	loader, loaderErr := io.ReadAll(file.Progs[at].Open())
	mapped, mapsErr := os.ReadFile("/proc/self/maps")
	if self, err := os.Executable(); errors.Join(err, loaderErr, mapsErr) != nil || self != program {
		return nil, fmt.Errorf("%s is linked dynamically; %s", program, mend)
	}
	return append(mappedLibrary().FindAllString(string(mapped), -1), string(bytes.TrimRight(loader, "\x00"))), nil
}

// copyInto leaves the copy and its folders open to every user, whatever the umask.
func copyInto(root, target, source string) error {
	const open = 0o755
	path := filepath.Join(root, target)
	if err := os.MkdirAll(filepath.Dir(path), open); err != nil {
		return err
	}
	from, err := os.Open(source)
	if err != nil {
		return err
	}
	defer from.Close()
	to, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	for err = errors.Join(err, to.Close()); err == nil && path != root; path = filepath.Dir(path) {
		err = os.Chmod(path, open)
	}
	return err
}
