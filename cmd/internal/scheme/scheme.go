// Package scheme turns a network into the topologies that multishot compare
// runs on it, each with the best code of its kind.
package scheme

import (
	"fmt"
	"slices"
	"strings"
)

// A Scheme is a way to carry data over a network.
type Scheme struct {
	Name string
	// routing forwards packets, parity allows that in its code, halfRadius holds
	// the code to half the minimum distance, and check sieves the packets.
	routing, parity, halfRadius, check bool
}

var all = []Scheme{
	{Name: "routing", routing: true},
	{Name: "routing+check", routing: true, check: true},
	{Name: "routing+code", routing: true, parity: true},
	{Name: "rlnc"},
	{Name: "rlnc+check", check: true},
	{Name: "llrs", parity: true, halfRadius: true},
	{Name: "lilrs", parity: true},
	{Name: "lilrs+check", parity: true, check: true},
}

// Names returns the names of all schemes.
func Names() (names []string) {
	for _, s := range all {
		names = append(names, s.Name)
	}
	return names
}

// Parse reads the values of --schemes.
func Parse(values []string) (names []string, err error) {
	for name := range strings.SplitSeq(strings.Join(values, ","), ",") {
		name = strings.ToLower(strings.TrimSpace(name))
		switch {
		case !slices.Contains(Names(), name):
			return nil, fmt.Errorf("--schemes: there is no scheme %q; use some of %s", name, strings.Join(Names(), ","))
		case slices.Contains(names, name):
			return nil, fmt.Errorf("--schemes names %s twice; use --repeats to run it again", name)
		}
		names = append(names, name)
	}
	return names, nil
}

// Chooses says whether the schemes set a key, so that a user's value would be lost.
func Chooses(path string) bool {
	return slices.Contains([]string{
		"recoding", "radius", "code.nt", "code.k", "code.complementary", "code.r",
		"code.modulus", "code.a", "code.beta",
	}, path)
}
