package nodeconfig

import (
	"fmt"
	"os/exec"

	"github.com/multishot-net/multishot/internal/shell"
	"github.com/multishot-net/multishot/topology"
)

// Plugins holds the program and the arguments of each plugin, by its name. No file can give them.
type Plugins map[string][]string

// Check refuses a node whose plugin has no command that could start.
func (p Plugins) Check(node topology.Node) error {
	attack := node.Plugin()
	if attack == nil {
		return nil
	}
	words := p[attack.Name]
	if len(words) == 0 {
		return fmt.Errorf("relay %q has the plugin %q, and only a flag can say what to run; add %s",
			node.Name, attack.Name, shell.Join([]string{"--plugin", attack.Name + "=COMMAND"}))
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		return fmt.Errorf("the plugin %q of relay %q cannot start: %w; "+
			"name its interpreter too, or give its path, as in 'python3 attack.py' or ./attack",
			attack.Name, node.Name, err)
	}
	return nil
}

// Flags returns the flags that give these nodes' plugins their commands, with COMMAND for one that is not known.
func (p Plugins) Flags(nodes ...topology.Node) (words []string) {
	given := map[string]bool{}
	for _, node := range nodes {
		attack := node.Plugin()
		if attack == nil || given[attack.Name] {
			continue
		}
		command := "COMMAND"
		if known := p[attack.Name]; known != nil {
			command = shell.Join(known)
		}
		given[attack.Name], words = true, append(words, "--plugin", attack.Name+"="+command)
	}
	return words
}
