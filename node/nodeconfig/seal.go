package nodeconfig

import (
	"crypto/sha256"
	"errors"
	"fmt"

	"go.yaml.in/yaml/v4"

	"github.com/multishot-net/multishot/topology"
)

// RunID tells one prepared run from another, by the source's key.
func (c *Config) RunID() string { return fmt.Sprintf("%.8x", []byte(c.Source)) }

// seal is a checksum of what decides the outcomes. Results are read against the
// prepared topology, so an edit to these would be published under a false label.
func (c *Config) seal() (string, error) {
	file := c.asFile()
	c = &file.Config
	sealed := struct {
		Node   topology.Node
		Code   topology.Code
		Links  []topology.Link
		Rest   []string
		Scheme Scheme `yaml:",inline"`
	}{Node: c.Node, Code: c.Code, Scheme: c.Scheme, Rest: []string{string(c.Decoder), string(c.Transport), c.RunID(), fmt.Sprint(c.Retries, c.Seed, c.Collusion)}}
	for _, links := range [][]Link{c.Incoming, c.Outgoing} {
		for _, l := range links {
			sealed.Links, sealed.Rest = append(sealed.Links, l.Link), append(sealed.Rest, fmt.Sprint(l.Seed))
			if l.Routes != nil {
				sealed.Rest = append(sealed.Rest, fmt.Sprint(l.Routes))
			}
		}
	}
	if c.Sinks > 0 {
		sealed.Rest = append(sealed.Rest, fmt.Sprint(c.Sinks, c.Sink))
	}
	if c.Payload != nil {
		sealed.Rest = append(sealed.Rest, fmt.Sprint(c.Payload.Size, c.Payload.Seed))
	}
	if c.Payload != nil && c.Payload.Duration != 0 {
		sealed.Rest = append(sealed.Rest, c.Payload.Duration.String())
	}
	for _, shared := range file.Traces {
		sealed.Rest = append(sealed.Rest, shared.digest())
	}
	text, err := yaml.Marshal(sealed)
	return fmt.Sprintf("%.8x", sha256.Sum256(text)), err
}

func (c *Config) checkSeal() error {
	want, err := c.seal()
	if err == nil && c.Seal != want {
		return errors.New("the node, code, decoder, transport, retries, scheme, pace, a link, a seed or the seal was edited, " +
			"and the results would not say so; change the topology instead, and run multishot prepare again")
	}
	return err
}
