package topology

import (
	"time"

	"github.com/multishot-net/multishot/topology/internal/capacity"
	"github.com/multishot-net/multishot/topology/internal/setting"
	"github.com/multishot-net/multishot/topology/internal/units"
)

// The limits of a topology. They lie well above real use, and keep every
// node's memory bounded.
const (
	maxFileBytes = 32 << 20
	maxNodes     = 10_000
	maxSinks     = 1_000
	maxLinks     = 50_000
	// maxTraceBytes bounds a trace's file, and maxSavedTraceBytes the copies of all in a saved topology.
	maxTraceBytes      = 128 << 20
	maxSavedTraceBytes = 24 << 20
	// maxPackets bounds a link's capacity and an attack's dimensions.
	maxPackets = units.MostPackets
	// maxListed bounds the attacks of a node and the outages and the changes of a link.
	maxListed = setting.MostListed
	// A shot's packets on one link, and all that one node holds of a shot.
	maxLinkShotBytes = 16 << 20
	maxNodeShotBytes = 64 << 20
	// maxDatagramSymbols is the longest packet that a QUIC datagram holds.
	maxDatagramSymbols = 1180
	maxShots           = 255
	maxRetries         = 100
	maxWindow          = 4096
	maxQueue           = 65_536
	maxCheckSymbols    = 64
	minLoad            = 1e-4
	minGrace           = time.Millisecond
	minRate            = 1e3
	maxDelay           = units.LongestDelay
	minWait            = 10 * time.Millisecond
	maxWait            = 24 * time.Hour
)

// The defaults.
const (
	defaultSeed         = 1
	defaultCapacity     = capacity.Default
	defaultCheckSymbols = 8
	defaultTimeout      = 4 * time.Second
	defaultDeadline     = 30 * time.Second
)

// The versions of topology files. Any key is read under any of them.
const (
	firstFormat  = 1
	newestFormat = 3
)
