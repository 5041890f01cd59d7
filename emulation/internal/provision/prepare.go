package provision

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/multishot-net/multishot/internal/lazy"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

const (
	configEnding = ".yaml"
	keyEnding    = ".key"
	// handWait is how long a node waits for a neighbour that a person starts.
	handWait = 5 * time.Minute
)

var hostName = lazy.Regexp(`^[A-Za-z0-9_][A-Za-z0-9_.-]*$`)

// ConfigPath returns where a node's config lies in a folder.
func ConfigPath(folder, node string) string {
	return filepath.Join(folder, topology.FileName(node)+configEnding)
}

// WriteConfig saves a node's config in a folder, with its key file beside it.
func WriteConfig(folder string, c *nodeconfig.Config) error {
	if err := c.Keys.Write(filepath.Join(folder, topology.FileName(c.Node.Name)+keyEnding)); err != nil {
		return err
	}
	return c.Write(ConfigPath(folder, c.Node.Name))
}

// Prepare writes the configs of nodes that are started by hand. A node listens
// on loopback, unless hosts gives it a HOST or HOST:PORT that others reach it at.
func (n *Network) Prepare(dir rundir.Dir, traces Traces, hosts map[string]string, command string) error {
	configs := n.Configs(".", traces, handWait)
	addresses, err := n.addresses(hosts)
	if err != nil {
		return err
	}
	manifest := n.Manifest(command)
	for _, address := range addresses {
		host, _, _ := net.SplitHostPort(address)
		manifest.Remote = manifest.Remote || !isLoopback(host)
	}
	for _, c := range configs {
		c.Listen = addresses[c.Node.Name]
		host, port, _ := net.SplitHostPort(c.Listen)
		n.deploy(c, !manifest.Remote)
		if !isLoopback(host) {
			c.QUICWindow = max(c.QUICWindow, hostQUICWindow(len(c.Incoming)))
		}
		// A name may stand for another address on the host itself, or lead to it through NAT.
		if _, err := netip.ParseAddr(host); err != nil && !isLoopback(host) {
			c.Listen = ":" + port
		}
		for i, out := range c.Outgoing {
			c.Outgoing[i].Address = addresses[out.Link.To]
		}
		if c.Payload != nil && n.spooled {
			c.Payload.File = SpooledInput
		}
		if err := WriteConfig(string(dir), c); err != nil {
			return err
		}
	}
	return manifest.write(dir)
}

// deploy fits a config to a node that no runner watches, and that a person may start again.
func (n *Network) deploy(c *nodeconfig.Config, sharedClock bool) {
	c.SharedClock, c.Rejoin = sharedClock, max(c.Rejoin, n.Topology.Deadline)
}

// hostQUICWindow is for real paths, whose round trip is unknown. It fills 1 Gbit/s for 50 ms.
func hostQUICWindow(incoming int) int {
	const least, most = 512 << 10, 6 << 20
	return max(least, min(most, 2*most/max(1, incoming)))
}

func isLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// addresses gives every node a HOST:PORT.
func (n *Network) addresses(hosts map[string]string) (_ map[string]string, err error) {
	for name := range hosts {
		if !slices.ContainsFunc(n.Topology.Nodes, func(node topology.Node) bool { return node.Name == name }) {
			return nil, refuse(fmt.Errorf("--host: the topology has no node %q", name))
		}
	}
	addresses, loopback, taken := map[string]string{}, map[string]bool{}, map[string]string{}
	// A node with a name listens on both IP versions, and has no entry.
	version := map[string]string{}
	for _, node := range n.Topology.Nodes {
		host, port, splitErr := splitAddress(hosts[node.Name])
		if splitErr != nil {
			return nil, refuse(fmt.Errorf("--host %s: %w", node.Name, splitErr))
		}
		if port == 0 {
			// Every socket stays open until all are chosen, so that no port comes twice.
			socket, listenErr := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
			if listenErr != nil {
				return nil, fmt.Errorf("looking for a free port: %w", listenErr)
			}
			defer func() { err = errors.Join(err, socket.Close()) }()
			port = socket.LocalAddr().(*net.UDPAddr).Port
		}
		address := net.JoinHostPort(host, strconv.Itoa(port))
		if other, ok := taken[address]; ok {
			return nil, refuse(fmt.Errorf("--host: %q and %q would both listen on %s", other, node.Name, address))
		}
		if ip, err := netip.ParseAddr(host); err == nil {
			version[node.Name] = map[bool]string{true: "IPv4", false: "IPv6"}[ip.Unmap().Is4()]
		} else if isLoopback(host) {
			version[node.Name] = "IPv4"
		}
		addresses[node.Name], loopback[node.Name], taken[address] = address, isLoopback(host), node.Name
	}
	for _, link := range n.Topology.Links {
		if loopback[link.From] != loopback[link.To] {
			return nil, refuse(fmt.Errorf("--host: only one of the neighbours %q and %q is on loopback, so they cannot meet; give both a host", link.From, link.To))
		}
		if from, to := version[link.From], version[link.To]; from != to && from != "" && to != "" {
			return nil, refuse(fmt.Errorf("--host: %q is on %s and its neighbour %q on %s, so they cannot meet; "+
				"give both addresses of one version, or give one a host name", link.From, from, link.To, to))
		}
	}
	return addresses, nil
}

// splitAddress returns port 0 if the address has none.
func splitAddress(address string) (host string, port int, err error) {
	if address == "" {
		return "127.0.0.1", 0, nil
	}
	host, digits, err := net.SplitHostPort(address)
	if err != nil {
		host = address
	} else if port, err = strconv.Atoi(digits); err != nil || port < 1 || port > 65535 {
		return "", 0, fmt.Errorf("the port in %q is not from 1 to 65535", address)
	}
	ip, err := netip.ParseAddr(host)
	if err != nil && !hostName().MatchString(host) || ip.IsUnspecified() {
		return "", 0, fmt.Errorf("%q is not a host name or an address that neighbours can reach", host)
	}
	return host, port, nil
}
