package nodeconfig

import (
	"fmt"
	"slices"

	"github.com/multishot-net/multishot/topology"
)

// configFile is a Config as its file has it, with each trace once and apart from the links that follow it.
type configFile struct {
	Config Config        `yaml:",inline"`
	Traces []sharedTrace `yaml:"traces,omitempty"`
}

type sharedTrace struct {
	// Links are counted from 0 through incoming, outgoing, pace.slowest and pace.paths.
	Links []int           `yaml:"links,flow"`
	Trace *topology.Trace `yaml:"trace"`
}

func (c *Config) allLinks() (links []*topology.Link) {
	for _, side := range [][]Link{c.Incoming, c.Outgoing} {
		for i := range side {
			links = append(links, &side[i].Link)
		}
	}
	if c.Pace != nil {
		for i := range c.Pace.Slowest {
			links = append(links, &c.Pace.Slowest[i])
		}
		for i := range c.Pace.Paths {
			links = append(links, &c.Pace.Paths[i].Link)
		}
	}
	return links
}

func (c *Config) asFile() *configFile {
	f := &configFile{Config: *c}
	f.Config.Incoming, f.Config.Outgoing = slices.Clone(c.Incoming), slices.Clone(c.Outgoing)
	if c.Pace != nil {
		f.Config.Pace = new(*c.Pace)
		f.Config.Pace.Slowest, f.Config.Pace.Paths = slices.Clone(c.Pace.Slowest), slices.Clone(c.Pace.Paths)
	}
	for i, link := range f.Config.allLinks() {
		if link.Trace == nil {
			continue
		}
		at := slices.IndexFunc(f.Traces, func(shared sharedTrace) bool { return shared.Trace == link.Trace })
		if at < 0 {
			at, f.Traces = len(f.Traces), append(f.Traces, sharedTrace{Trace: link.Trace})
		}
		f.Traces[at].Links, link.Trace = append(f.Traces[at].Links, i), nil
	}
	return f
}

// config gives the links their traces.
func (f *configFile) config() (*Config, error) {
	links := f.Config.allLinks()
	for i, shared := range f.Traces {
		for _, link := range shared.Links {
			if link < 0 || link >= len(links) || shared.Trace == nil {
				return nil, fmt.Errorf("traces[%d] needs a trace, and links that the config has; %s", i, mendYAML)
			}
			links[link].Trace = shared.Trace
		}
	}
	return &f.Config, nil
}

// digest stands for the trace in the seal, where writing it as YAML would slow the node's start.
func (s sharedTrace) digest() string { return fmt.Sprintf("%v %x", s.Links, s.Trace.Rows().Digest()) }
