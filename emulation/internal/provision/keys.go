package provision

import (
	"crypto/rand"
	"crypto/sha256"
	"io"
	"math"
	"os"
	"slices"

	"github.com/multishot-net/multishot/coding"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/node/nodeconfig"
	"github.com/multishot-net/multishot/topology"
)

// chooseKeys settles the keys that the source shares, once the payload is known.
func (n *Network) chooseKeys() (err error) {
	if n.Topology.Check.Symbols > 0 {
		// Outcomes can depend on this key, but a real file's must be secret.
		n.checkKey = seededKey(n.Topology.Seed, "check")
		if n.file != "" || n.isLive {
			n.checkKey = randomKey(coding.KeySize)
		}
	}
	switch {
	case !coding.Tagged(n.Code):
	case n.isLive || !n.tagsMayDecide():
		n.tagKey = randomKey(coding.KeySize)
	case n.file == "":
		n.tagKey = seededKey(n.Topology.Seed, "tag")
	default:
		// A seed and a file still give one result, and the topology alone does not give the key.
		var digest []byte
		digest, err = digestOf(n.file)
		n.tagKey = seededKey(n.Topology.Seed, "tag", string(digest))
	}
	return err
}

// tagsMayDecide says whether chance in a tag could change an outcome: with a
// small code, or where packets are replayed, or a plugin reads them.
func (n *Network) tagsMayDecide() bool {
	p := n.Code.Params()
	bits := math.Log2(float64(p.Q))
	replays := slices.ContainsFunc(n.Topology.Nodes, func(node topology.Node) bool {
		isReplay := func(a topology.Attack) bool { return a.Kind == topology.Replay }
		return slices.ContainsFunc(node.Attacks, isReplay) || node.Plugin() != nil
	})
	return replays || float64(p.M)*bits < 40 || float64(p.S*p.M-slices.Max(p.Nt))*bits < 64
}

func digestOf(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hash.Sum(nil), err
}

func seededKey(from uint64, labels ...string) nodeconfig.Key {
	key := seed.Key(from, labels...)
	return key[:coding.KeySize]
}

func randomKey(size int) nodeconfig.Key {
	key := make(nodeconfig.Key, size)
	_, _ = rand.Read(key) // it never fails
	return key
}
