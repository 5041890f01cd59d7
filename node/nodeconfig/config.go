// Package nodeconfig is the file that tells one node all that it knows, and its key file.
package nodeconfig

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// MaxQueue bounds Config.Queue.
const MaxQueue = 1 << 16

// maxSinks keeps a request within a frame.
const maxSinks = 1 << 18

// Config is all that one node knows. Paths in its file are relative to the file.
type Config struct {
	Format    int                `yaml:"format"`
	Node      topology.Node      `yaml:"node"`
	Code      topology.Code      `yaml:"code"`
	Decoder   lilrs.Decoder      `yaml:"decoder,omitempty"`
	Transport topology.Transport `yaml:"transport"`
	Retries   int                `yaml:"retries"`
	// Sinks is how many the run has, and Sink a sink's own number among them, from 0. Requests name their sinks by these.
	Sinks int `yaml:"sinks,omitempty"`
	Sink  int `yaml:"sink,omitempty"`
	// Seed is this node's own. Collusion is shared by the adversaries, so that
	// they align and forge alike.
	Seed      uint64 `yaml:"seed"`
	Collusion uint64 `yaml:"collusion,omitempty"`
	Scheme    `yaml:",inline"`

	Listen  string `yaml:"listen"`
	KeyFile string `yaml:"key_file"`
	Keys    Keys   `yaml:"-"`
	// PublicKey is the node's own, by which it knows the right key file.
	PublicKey Key    `yaml:"public_key,omitempty"`
	Source    Key    `yaml:"source_key"`
	Incoming  []Link `yaml:"incoming,omitempty"`
	Outgoing  []Link `yaml:"outgoing,omitempty"`
	Patience  `yaml:",inline"`
	// Queue is the shots that an incoming link holds.
	Queue int `yaml:"queue"`
	// QUICWindow is the bytes that QUIC may have under way on an incoming link.
	QUICWindow int `yaml:"quic_window"`
	// Format1QUICWindow is QUICWindow under its name in format 1.
	Format1QUICWindow int `yaml:"window,omitempty"`
	// SharedClock means that all nodes are on one machine.
	SharedClock bool `yaml:"shared_clock,omitempty"`
	// Virtual puts the node on the virtual clock. It needs links in memory.
	Virtual bool `yaml:"-"`
	// Plugins has the command of a relay's plugin. It comes from a flag, so that no file can run one.
	Plugins Plugins `yaml:"-"`

	// Payload is what a source sends. A sink has it only to measure the damage
	// of the codewords that fail.
	Payload *Payload `yaml:"payload,omitempty"`
	// Runner connects a live source or sink to its tunnel, in place of a Payload. The node closes it.
	Runner io.ReadWriteCloser `yaml:"-"`

	Results rundir.Dir `yaml:"results"`
	Capture bool       `yaml:"capture,omitempty"`
	Qlog    bool       `yaml:"qlog,omitempty"`
	KeyLog  bool       `yaml:"key_log,omitempty"`
	// Seal is set by Write.
	Seal string `yaml:"seal"`
}

// Patience is how long a node waits before it gives a neighbour up.
type Patience struct {
	// Wait is for the neighbour to start, and Timeout for any sign of life.
	Wait    time.Duration `yaml:"wait"`
	Timeout time.Duration `yaml:"timeout"`
	// ReceiveDeadline and SendDeadline are for a live neighbour to do its part.
	ReceiveDeadline time.Duration `yaml:"receive_deadline"`
	SendDeadline    time.Duration `yaml:"send_deadline"`
	// RoomDeadline, in a paced run, is for a live neighbour to take the next frame.
	// Below QUIC, a node with other links to serve counts it from the shot's close.
	RoomDeadline time.Duration `yaml:"room_deadline,omitempty"`
	// PluginDeadline is for a relay's plugin to answer a shot.
	PluginDeadline time.Duration `yaml:"plugin_deadline,omitempty"`
	// Quiet, if not 0, is the silence after which a neighbour is no longer waited
	// for, while its link stays in use.
	Quiet time.Duration `yaml:"quiet,omitempty"`
	// Rejoin is for a neighbour to come back, once no link is left on one side.
	Rejoin time.Duration `yaml:"rejoin,omitempty"`
}

// Link is a link with the neighbour at its other end.
type Link struct {
	Link topology.Link `yaml:"link"`
	Key  Key           `yaml:"key"`
	// Address is where an outgoing link's neighbour listens.
	Address string `yaml:"address,omitempty"`
	// Seed fixes the link's losses and jitter, at the end that applies them.
	Seed uint64 `yaml:"seed,omitempty"`
	// Routes are the rising numbers of the routes that cross the link.
	Routes []int `yaml:"routes,omitempty,flow"`
}

// Payload is a file, or else Size bytes that Seed generates.
type Payload struct {
	File string `yaml:"file,omitempty"`
	Size int64  `yaml:"size,omitempty"`
	Seed uint64 `yaml:"seed,omitempty"`
	// Duration, if not 0, is how long the source sends new codewords, unless they run out.
	Duration time.Duration `yaml:"duration,omitempty"`
}

// IsAlwaysMute says whether a relay never sends anything downstream.
func IsAlwaysMute(node topology.Node) bool { return node.IsAlwaysMute() }

// LeastFormat is the format that the config is written in: 2, unless it needs 3.
// Programs that speak the second wire format so stay of use.
func (c *Config) LeastFormat() int {
	isOpenEnded := c.Live || c.Payload != nil && c.Payload.Duration != 0
	hasTrace := slices.ContainsFunc(c.allLinks(), func(l *topology.Link) bool { return l.Trace != nil })
	if c.Sinks > 0 || isOpenEnded || c.SecretPerCodeword || c.Node.Plugin() != nil ||
		c.Hold != nil || hasTrace || c.Pace != nil && c.Pace.Paths != nil {
		return 3
	}
	return 2
}

// SendsOnTheFly says whether the node is a relay that does not wait for whole shots, as a plugin's must.
func (c *Config) SendsOnTheFly() bool {
	return c.Hold != nil && c.Node.Role == topology.Relay && c.Node.Plugin() == nil
}

// IsUnused says whether the node is a relay that no route crosses.
func (c *Config) IsUnused() bool {
	return c.Routes > 0 && c.Node.Role == topology.Relay && len(c.Incoming)+len(c.Outgoing) == 0
}

// ReadConfig reads and checks a node's config, with its key file.
func ReadConfig(path string) (*Config, error) {
	var file configFile
	if err := readYAML(path, "node config", &file); err != nil {
		return nil, err
	}
	c, err := file.config()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	c.Transport, c.Decoder = lowerCase(c.Transport), lowerCase(c.Decoder)
	c.QUICWindow = cmp.Or(c.QUICWindow, c.Format1QUICWindow)
	if err := c.check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	beside := func(name string) string {
		if filepath.IsAbs(name) {
			return name
		}
		return filepath.Join(filepath.Dir(path), name)
	}
	c.Results = rundir.Dir(beside(string(c.Results)))
	if c.Payload != nil && c.Payload.File != "" {
		c.Payload.File = beside(c.Payload.File)
	}
	if c.Keys, err = readKeys(beside(c.KeyFile)); err != nil {
		return nil, err
	}
	own := c.PublicKey
	if c.Node.Role == topology.Source {
		own = c.Source
	}
	if own != nil && !ed25519.PublicKey(own).Equal(c.Keys.Private().Public()) {
		return nil, fmt.Errorf("%s is not the key file of %s, but of another node or an earlier prepare; copy both from the same prepared folder",
			beside(c.KeyFile), path)
	}
	return c, nil
}

func lowerCase[T ~string](word T) T { return T(strings.ToLower(string(word))) }

// Write saves the config.
func (c *Config) Write(path string) (err error) {
	if c.Seal, err = c.seal(); err != nil {
		return err
	}
	comment := "Start this node with: multishot " + string(c.Node.Role) + " THIS-FILE"
	return writeYAML(path, os.FileMode(0o666), comment, c.asFile())
}

func (c *Config) check() error {
	role := c.Node.Role
	_, _, listenErr := net.SplitHostPort(c.Listen)
	_, decoderErr := lilrs.ParseDecoder(string(c.Decoder))
	for _, rule := range []struct {
		broken  bool
		problem string
	}{
		{c.Node.Name == "", "node is missing"},
		{len(c.Code.Nt) == 0, "code is missing"},
		{c.KeyFile == "", "key_file is missing"},
		{c.Results == "", "results is missing"},
		{listenErr != nil, fmt.Sprintf("listen is %q, which is not HOST:PORT", c.Listen)},
		{len(c.Source) != ed25519.PublicKeySize, "source_key is not a public key"},
		{c.Transport != topology.Stream && c.Transport != topology.Datagram, fmt.Sprintf("transport is %q, not stream or datagram", c.Transport)},
		{role == topology.Sink && decoderErr != nil, fmt.Sprintf("decoder is %q, not lo, unique or list", c.Decoder)},
		{role != topology.Sink && c.Decoder != "", "only a sink has a decoder"},
		{c.Retries < 0, "retries is negative"},
		{c.Sink < 0 || c.Sink >= max(1, c.Sinks) || c.Sinks > maxSinks, fmt.Sprintf("sink must be below sinks, which is at most %d", maxSinks)},
		{c.Format < c.LeastFormat() && c.LeastFormat() == 3, fmt.Sprintf("format is %d, but the config has keys of format 3", c.Format)},
		{min(c.Wait, c.Timeout, c.ReceiveDeadline, c.SendDeadline) < time.Millisecond, "wait, timeout and both deadlines must be at least 1ms"},
		{c.Queue < 1 || c.Queue > MaxQueue, fmt.Sprintf("queue must be from 1 to %d", MaxQueue)},
		{c.QUICWindow < 1, "quic_window must be at least 1"},
		{min(c.Quiet, c.Rejoin, c.RoomDeadline, c.PluginDeadline) < 0, "quiet, rejoin and the deadlines cannot be negative"},
		{c.Format == 1 && (c.Scheme != Scheme{} || c.Quiet+c.Rejoin > 0), "format is 1, but the config has keys of format 2"},
		{(role == topology.Source) != (len(c.Incoming) == 0) && !c.IsUnused(), "a source has no incoming links, and every other node has some"},
		{role == topology.Sink && len(c.Outgoing) > 0, "a sink has no outgoing links"},
		{role == topology.Source && len(c.Outgoing) == 0, "a source needs an outgoing link"},
		{(role == topology.Relay || c.Live) != (c.Payload == nil), "a source and a sink have a payload unless live, and a relay has none"},
		{c.Payload != nil && c.Payload.Size < 0, "payload.size is negative"},
		{c.Payload != nil && c.Payload.Duration < 0, "payload.duration is negative"},
		{c.Payload != nil && c.Payload.File != "" && (c.Payload.Size != 0 || c.Payload.Seed != 0), "payload has a file, or a size and a seed, not both"},
	} {
		if rule.broken {
			return errors.New(rule.problem + "; mend it, or run multishot prepare again")
		}
	}
	return cmp.Or(c.checkLinks(), c.checkSeal(), c.Scheme.check())
}

func (c *Config) checkLinks() error {
	for i, in := range c.Incoming {
		if in.Link.To != c.Node.Name || len(in.Key) != ed25519.PublicKeySize || in.Link.Capacity < 1 {
			return fmt.Errorf("incoming[%d] needs a link to %q with a capacity, and its sender's public key", i, c.Node.Name)
		}
	}
	for i, out := range c.Outgoing {
		if out.Link.From != c.Node.Name || len(out.Key) != ed25519.PublicKeySize || out.Link.Capacity < 1 {
			return fmt.Errorf("outgoing[%d] needs a link from %q with a capacity, and its receiver's public key", i, c.Node.Name)
		}
		if _, _, err := net.SplitHostPort(out.Address); err != nil {
			return fmt.Errorf("outgoing[%d].address is %q, which is not HOST:PORT", i, out.Address)
		}
	}
	return nil
}
