package provision

import (
	"fmt"
	"io/fs"
	"net"
	"os"
	"path"
	"path/filepath"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/topology"
)

// What a stack's folder holds.
const (
	StackFile    = "compose.yaml"
	StackResults = "results"
	stackConfigs = "configs"
	StackImage   = "image"
)

// What a container sees.
const (
	containerPort    = "4433"
	containerConfig  = "node.yaml"
	containerKey     = "node.key"
	containerSecrets = "/run/secrets"
	containerResults = "/results"
	containerInput   = "/input"
	containerProgram = "/multishot"
)

// hostEnding makes a container's host name of its service's. Neighbours dial that,
// because in a swarm the service's own name leads to a load balancer.
const hostEnding = "-host"

// unprivileged is the user and group of the containers when root exports them.
const unprivileged = 65532

// Stack says where and how to write a Docker stack.
type Stack struct {
	Dir string
	// Program is multishot for Linux, and Image the image's name.
	Program, Image string
	Traces         Traces
	Command        string
}

type composeFile struct {
	Services map[string]composeService `yaml:"services"`
	Secrets  map[string]composeSecret  `yaml:"secrets"`
}

type composeService struct {
	Image    string          `yaml:"image"`
	Build    string          `yaml:"build"`
	Hostname string          `yaml:"hostname"`
	Command  []string        `yaml:"command,flow"`
	ReadOnly bool            `yaml:"read_only"`
	CapDrop  []string        `yaml:"cap_drop,flow"`
	Secrets  []mountedSecret `yaml:"secrets,flow"`
	Volumes  []string        `yaml:"volumes,flow"`
	Deploy   composeDeploy   `yaml:"deploy,flow"`
}

type composeDeploy struct {
	RestartPolicy map[string]string `yaml:"restart_policy"`
}

type composeSecret struct {
	File string `yaml:"file"`
}

type mountedSecret struct {
	Source string `yaml:"source"`
	Target string `yaml:"target"`
}

// WriteStack writes a compose file with its image, configs and results folder.
func (n *Network) WriteStack(s Stack) error {
	user, group := os.Getuid(), os.Getgid()
	if user <= 0 {
		user, group = unprivileged, unprivileged
	}
	configs, results := filepath.Join(s.Dir, stackConfigs), rundir.Dir(filepath.Join(s.Dir, StackResults))
	for _, folder := range []string{configs, results.Nodes(), results.Relays().Nodes()} {
		if err := os.MkdirAll(folder, 0o777); err != nil {
			return err
		}
	}
	if err := n.writeImage(filepath.Join(s.Dir, StackImage), s.Program, user, group); err != nil {
		return err
	}
	file, err := n.writeServices(s, configs)
	if err != nil {
		return err
	}
	text, err := yaml.Dump(file, yaml.WithIndent(2), yaml.WithLineWidth(-1))
	if err != nil {
		return err
	}
	manifest := n.Manifest(s.Command)
	manifest.Remote = true
	if err := manifest.write(results); err != nil {
		return err
	}
	if err := handOver(configs, string(results)); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(s.Dir, StackFile), text, 0o666)
}

// writeServices saves each node's config and keys, which reach its container as secrets.
func (n *Network) writeServices(s Stack, folder string) (composeFile, error) {
	file := composeFile{Services: map[string]composeService{}, Secrets: map[string]composeSecret{}}
	services := serviceNames(n.Topology.Nodes)
	for _, c := range n.Configs(containerResults, s.Traces, handWait) {
		service := services[c.Node.Name]
		n.deploy(c, false)
		c.Listen, c.KeyFile = ":"+containerPort, containerKey
		for i, out := range c.Outgoing {
			c.Outgoing[i].Address = net.JoinHostPort(services[out.Link.To]+hostEnding, containerPort)
		}
		if c.Payload != nil && c.Payload.File != "" {
			c.Payload.File = containerInput
		}
		if err := c.Write(filepath.Join(folder, service+configEnding)); err != nil {
			return file, err
		}
		if err := c.Keys.Write(filepath.Join(folder, service+keyEnding)); err != nil {
			return file, err
		}
		file.Secrets[service+"-config"] = composeSecret{"./" + path.Join(stackConfigs, service+configEnding)}
		file.Secrets[service+"-key"] = composeSecret{"./" + path.Join(stackConfigs, service+keyEnding)}
		results := rundir.Dir(StackResults)
		if c.Node.Role == topology.Relay {
			results = results.Relays()
		}
		file.Services[service] = composeService{
			Image: s.Image, Build: "./" + StackImage, Command: []string{string(c.Node.Role), path.Join(containerSecrets, containerConfig)},
			Hostname: service + hostEnding, ReadOnly: true, CapDrop: []string{"ALL"},
			Secrets: []mountedSecret{{service + "-config", containerConfig}, {service + "-key", containerKey}},
			Volumes: []string{"./" + filepath.ToSlash(string(results)) + ":" + containerResults},
			// A node that has ended stays so.
			Deploy: composeDeploy{RestartPolicy: map[string]string{"condition": "none"}},
		}
	}
	return file, nil
}

var plainService = lazy.Regexp(`^[a-z][a-z0-9]{0,23}$`)

// serviceNames keeps the names that DNS and YAML take as they are, and numbers the others.
func serviceNames(nodes []topology.Node) map[string]string {
	names := make(map[string]string, len(nodes))
	for i, node := range nodes {
		names[node.Name] = node.Name
		if !plainService().MatchString(node.Name) || node.Name == "localhost" {
			names[node.Name] = fmt.Sprint("node-", i+1)
		}
	}
	return names
}

// handOver gives folders that root wrote to the containers' user.
func handOver(folders ...string) error {
	if os.Getuid() != 0 {
		return nil
	}
	for _, folder := range folders {
		err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			return os.Lchown(path, unprivileged, unprivileged)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
