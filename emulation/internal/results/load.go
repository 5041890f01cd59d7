package results

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/multishot-net/multishot/emulation/internal/provision"
	"github.com/multishot-net/multishot/internal/rundir"
	"github.com/multishot-net/multishot/lilrs"
	"github.com/multishot-net/multishot/topology"
)

// Load reads what nodes that ran without a runner left in a prepared folder.
func Load(dir rundir.Dir) (*Run, error) {
	manifest, err := provision.ReadManifest(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; name a folder that multishot prepare or multishot export wrote", dir, provision.ManifestFile)
	}
	if err != nil {
		return nil, err
	}
	r := &Run{Dir: dir, Manifest: manifest, Reports: map[string]rundir.Report{}}
	if r.Topology, err = topology.Parse(rundir.SavedTopology, []byte(manifest.Topology), topology.Options{}); err != nil {
		return nil, fmt.Errorf("%s: %w", dir.Path(provision.ManifestFile), err)
	}
	if r.Code, err = lilrs.New(lilrs.Params(r.Topology.Code)); err != nil {
		return nil, err
	}
	for _, node := range r.Topology.Nodes {
		last, err := r.dirOf(node).ReadReport(node.Name)
		switch {
		case errors.Is(err, fs.ErrNotExist) && node.Role != topology.Relay:
			return nil, fmt.Errorf("%s %q has left no results in %s; run it, or copy them there from its host", node.Role, node.Name, dir.Nodes())
		case errors.Is(err, fs.ErrNotExist):
			last = rundir.Report{End: rundir.Unreported}
		case err != nil:
			return nil, err
		case last.Run != manifest.Run:
			return nil, fmt.Errorf("%s is from another prepared run than %s; merge each run in its own folder",
				r.dirOf(node).Node(node.Name, rundir.ReportFile), dir.Path(provision.ManifestFile))
		case last.End == rundir.Running:
			last.End, last.Error = rundir.Died, "it was killed, or is still running"
		case last.PayloadBytes != nil && *last.PayloadBytes != manifest.PayloadBytes:
			return nil, fmt.Errorf("%q saw a payload of %d bytes, but the run was prepared for %d; prepare it again after changing the input",
				node.Name, *last.PayloadBytes, manifest.PayloadBytes)
		}
		r.Interrupted = r.Interrupted || last.End == rundir.Interrupted && node.Role != topology.Relay
		r.Reports[node.Name] = last
	}
	return r, r.checkOutputs()
}

// dirOf returns the folder that a node has written to.
func (r *Run) dirOf(node topology.Node) rundir.Dir {
	if _, err := os.Stat(r.Dir.Relays().Nodes()); err == nil && node.Role == topology.Relay {
		return r.Dir.Relays()
	}
	return r.Dir
}

// checkOutputs refuses to call a file whole that was not copied here.
func (r *Run) checkOutputs() error {
	for _, node := range r.Topology.Nodes {
		if r.delivery(node.Name).Output != rundir.WholeOutput {
			continue
		}
		path := r.Dir.Sink(node.Name, rundir.WholeOutput)
		if info, err := os.Stat(path); err != nil || info.Size() != r.Manifest.PayloadBytes {
			return fmt.Errorf("sink %q received the file, but %s is missing or has another size; copy it there from the sink's host", node.Name, path)
		}
	}
	return nil
}
