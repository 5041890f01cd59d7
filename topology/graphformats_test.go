package topology

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

var fromSToT = Options{Source: "s", Sinks: []string{"t"}}

func TestTheContentTellsTheFormat(t *testing.T) {
	for _, path := range rings {
		want := mustParse(t, path, readText(t, path), ringEnds)
		for _, name := range []string{"ring", "ring.txt", "ring.yaml", "ring.gml", "ring.dot", "ring.csv"} {
			assert.Equal(t, want, mustParse(t, name, readText(t, path), ringEnds), "%s as %s", path, name)
		}
	}
	const json = `{"nodes": {"s": {"role": "source"}, "t": {"role": "sink"}}, "links": [{"from": "s", "to": "t"}]}`
	for _, name := range []string{"net", "net.txt", "net.json"} {
		assert.Equal(t, "s>t", arrows(mustParse(t, name, json, Options{})))
		assert.Len(t, mustParse(t, name, "# from, to\n"+unevenRates, Options{}).Links, 4)
	}
}

func TestEachWayToListEdgesGivesTheSameLinks(t *testing.T) {
	want := []Link{{From: "s", To: "a", Capacity: 3, Delay: 2500 * time.Microsecond}, {From: "a", To: "t", Capacity: 8}}
	for _, text := range []string{
		"s a {'capacity': 3, 'delay': '2.5ms', 'loss': nan}\na t {}",
		`s,a,{'note': "it's, ok", 'path': [1, 2], 'capacity': np.int64(3), 'delay': '2.5ms'}` + "\na,t,{}",
		"# source target capacity delay\ns  a\t3 2.5ms # the first\na t",
		"source,target,capacity,delay\ns,a,3,2.5ms\na,t,,\n,,,\n",
		",source,target,delay,capacity\n0,s,a,2.5ms,3.0\n1,a,t,NaN,",
		"sep=;\nOur network: 2024;;;\n;;;\n\"To\";\"From\";Capacity;Delay (ms)\n\"a\";\"s\";3;2,5\nt;a;#N/A;",
		"source,target,note,capacity,delay（ms）\ns,a\u00a0,\"two, \"\"long\"\"\nlines\",３,2.5\na,t",
		"Router one\tRouter two\tcapacity\tlength_km\ns\ta\t3\t500\na\tt",
		`{"nodes": [{"id": "s"}, {"id": "a"}, {"id": "t"}], "graph": {"name": "x"},
			"links": [{"source": "s", "target": "a", "capacity": 3, "delay": "2.5ms", "loss": NaN}, {"source": "a", "target": "t", "loss": null}]}`,
		`{"nodes": [{"name": "s"}, {"name": "\u0061"}, {"name": "t"}], "links": [{"source": 0, "target": 1, "capacity": 3, "dist": 500}, {"source": 1, "target": 2}]}`,
		`{"nodes": [{"id": [0, 1], "label": "s"}, {"id": 7, "name": "a"}, {"id": "t"}], "edges": [{"source": [0, 1], "target": 7, "capacity": 3, "delay": "2.5ms"}, {"source": 7, "target": "t"}]}`,
		`Creator "igraph version 0.10.2" Version 1 graph [ directed 0 node [ id 0 name "s" label "None" ] node [ id 1 name "a" ] node [ id 2 name "t" label NaN ]
			edge [ source 1 target 0 capacity 3 delay "2.5ms" rate Inf ] edge [ source 2 target 1 capacity NaN delay "None" ] ]`,
	} {
		assert.Equal(t, want, mustParse(t, "net", text, fromSToT).Links, text)
	}
	byColumn := fromSToT
	byColumn.Attributes = []string{"capacity=column3", "delay=column4:ms"}
	assert.Equal(t, want, mustParse(t, "net", "s a 3.0 2.5\na t", byColumn).Links)
	assert.Equal(t, "source>target source>a a>target", arrows(mustParse(t, "net", "source target\nsource a\na target", Options{Source: "source", Sinks: []string{"target"}})))
}

// The expected capacities are those that Graphviz 2.43 gives the edges.
func TestDOTDefaultsAreGraphvizs(t *testing.T) {
	for text, want := range map[string][]int{
		`edge [capacity=2]; s -> a [capacity=""]; a -> t`:                                    {8, 2},
		`edge [capacity=2]; s -> a; edge [capacity=""]; a -> t`:                              {2, 8},
		`subgraph x { edge [capacity=4] } edge [capacity=2]; subgraph x { s -> a } a -> t`:   {4, 2},
		`subgraph x { s -> a } edge [capacity=2]; subgraph x { a -> t }`:                     {8, 2},
		`subgraph x { edge [capacity=4] } subgraph y { subgraph x { s -> t } }`:              {8},
		`s -> t [key=a, capacity=1]; s -> t [key=b, capacity=2]; s -> t [key=a, capacity=4]`: {6},
		`s -> t [key=a]; edge [capacity=1]; s -> t [key=a]; edge [key=b]; s -> t; s -> t`:    {10},
	} {
		assert.Equal(t, want, capacities(mustParse(t, "g.dot", "digraph { "+text+" }", fromSToT)), text)
	}
}

func TestAmpersandsInGraphML(t *testing.T) {
	const text = `<graphml><graph edgedefault="directed"><node id="s"><data key="label">a&b &amp; &#99;&<![CDATA[&amp;&]]>&&</data></node><node id="t"/><edge source="s" target="t"/></graph></graphml>`
	assert.Equal(t, "a&b & c&&amp;&&&>t", arrows(mustParse(t, "g", text, Options{})))
}

func TestFormatsThatAreNotReadAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		readText(t, "testdata/graphs/pair.clab.yml"):          "a containerlab topology",
		"<?xml version='1.0'?>\n<gexf xmlns='x'><graph/>":     "GEXF",
		"<!DOCTYPE html><html>":                               "a web page",
		"<network/>":                                          "XML other than GraphML",
		"*Vertices 2\n1 \"s\"\n":                              "a Pajek network",
		"?SNDlib native format; type: network":                "an SNDlib network",
		"graph LR\n s --> t":                                  "a Mermaid diagram",
		"#!/usr/bin/python\nfrom mininet.topo import Topo":    "a Mininet script",
		`{"elements": {"nodes": [], "edges": []}}`:            "Cytoscape JSON",
		"#save.py\n# GMT Mon Jan 1 00:00:00 2024\n#\n0 1 2\n": "an adjacency list",
		"0 1 1\n1 0 1\n1 1 0\n":                               "an adjacency matrix",
		",s,a,t\ns,0,1,0\na,1,0,1\nt,0,1,0":                   "an adjacency matrix",
		"PK\x03\x04\x00":                                      "a zip archive or a spreadsheet's workbook",
	} {
		_, err := Parse("net", []byte(text), fromSToT)
		assert.ErrorContains(t, err, "net is "+want+", which Multishot does not read; it reads topology files, GML, GraphML, DOT, node-link JSON and edge lists")
	}
}

func TestVastGraphsAreRefusedInLittleMemory(t *testing.T) {
	for _, c := range []struct{ name, start, item, want string }{
		{"g.gml", "graph [ ", "a 1 ", "the file is cut short"},
		{"g.dot", "digraph { ", "a->", "more than 200000 edges"},
		{"g.json", `{"nodes": [], "x": [`, "1,", "the file is cut short"},
		{"g.graphml", "<graphml ", "a='' ", "far more attributes"},
		{"g.csv", "", "a,", "this line is longer"},
	} {
		refuseCheaply(t, c.name, c.start+strings.Repeat(c.item, 500_000), c.want)
	}
}
