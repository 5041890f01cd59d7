package results

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// Load reads what nodes that ran without a runner left in a prepared folder.
func Load(dir rundir.Dir) (*Run, error) {
	manifest, err := dir.ReadManifest()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; name a folder that multishot prepare or multishot export wrote", dir, rundir.ManifestFile)
	}
	if err != nil {
		return nil, err
	}
	r := &Run{Dir: dir, Manifest: manifest, Reports: map[string]rundir.Report{}}
	if r.Topology, err = topology.Parse(TopologyFile, []byte(manifest.Topology), topology.Options{}); err != nil {
		return nil, fmt.Errorf("%s: %w", dir.Path(rundir.ManifestFile), err)
	}
	if r.Code, err = lilrs.New(lilrs.Params(r.Topology.Code)); err != nil {
		return nil, err
	}
	for _, node := range r.Topology.Nodes {
		last, err := dir.ReadReport(node.Name)
		switch {
		case errors.Is(err, fs.ErrNotExist) && node.Role != topology.Relay:
			return nil, fmt.Errorf("%s %q has left no results in %s; run it, or copy them there from its host", node.Role, node.Name, dir.Nodes())
		case errors.Is(err, fs.ErrNotExist):
			last = rundir.Report{End: rundir.Died, Error: "it never started, or its results were not copied here"}
		case err != nil:
			return nil, err
		case last.End == rundir.Running:
			last.End, last.Error = rundir.Died, "it was killed, or is still running"
		case last.PayloadBytes != nil && *last.PayloadBytes != manifest.PayloadBytes:
			return nil, fmt.Errorf("%q saw a payload of %d bytes, but the run was prepared for %d; prepare it again after changing the input",
				node.Name, *last.PayloadBytes, manifest.PayloadBytes)
		}
		r.Interrupted = r.Interrupted || last.End == rundir.Interrupted && node.Role != topology.Relay
		r.Reports[node.Name] = last
	}
	return r, nil
}
