package transport

import (
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/multishot-net/multishot/internal/nettime"
	"github.com/multishot-net/multishot/internal/rules"
	"github.com/multishot-net/multishot/internal/seed"
	"github.com/multishot-net/multishot/transport/internal/udp"
)

const (
	smallestQueue = 32
	// laneDatagrams bounds a lane's memory. It is twice quic-go's largest congestion window.
	laneDatagrams = 20000
)

// lane is one direction of an impaired path: a drop-tail queue, then a wire with
// a rate, on which a datagram may be lost and is delayed.
type lane struct {
	mutex sync.Mutex
	// course has its times from epoch on.
	course nettime.Course
	epoch  time.Time
	queue  int
	random *rand.Rand
	// lost is the state of the Gilbert model.
	lost bool
	// starts has the times at which the waiting datagrams get the wire, and idle is when the last is sent.
	starts   []time.Time
	idle     time.Time
	underWay []datagram

	entered chan struct{}
	timer   *time.Timer
}

type datagram struct {
	bytes []byte
	peer  netip.AddrPort
	due   time.Time
}

func newLane(runSeed, direction uint64) *lane {
	source := new(rand.PCG)
	seed.Set(source, runSeed, direction)
	return &lane{random: rand.New(source), entered: make(chan struct{}, 1), timer: stoppedTimer()}
}

func (l *lane) set(i Impairment, queue int) {
	if queue == 0 {
		const fullDatagram = 8 * (loopbackPacketSize + udp.IPv4Headers)
		queue = max(smallestQueue, int(min(laneDatagrams, i.Rate*2*i.Delay.Seconds()/fullDatagram)))
	}
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.course.Steady = nettime.Conditions{Rate: i.Rate, Delay: i.Delay, Jitter: i.Jitter, Loss: i.Loss, Burst: i.Burst}
	l.queue = queue
}

func (l *lane) follow(trace *nettime.Trace, epoch time.Time) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.course, l.epoch = nettime.Course{Steady: l.course.Steady, Trace: trace}, epoch
}

func (l *lane) enter(bytes []byte, peer netip.AddrPort, now time.Time) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	due := now
	if l.course.Steady.Rate > 0 || !l.course.HasSteadyRate() {
		for len(l.starts) > 0 && !l.starts[0].After(now) {
			l.starts = l.starts[1:]
		}
		if len(l.starts) >= l.queue {
			return
		}
		if l.idle.After(now) {
			due, l.starts = l.idle, append(l.starts, l.idle)
		}
		size := float64(int64(len(bytes)) + udp.HeaderSize(peer))
		due = due.Add(nettime.Round(l.course.Transmission(float64(due.Sub(l.epoch)), size)))
		l.idle = due
	}
	met := l.course.At(float64(due.Sub(l.epoch)))
	l.lost = l.random.Float64() < rules.Loss{Share: met.Loss, Burst: met.Burst}.After(l.lost)
	if l.lost || len(l.underWay) == laneDatagrams {
		return
	}
	due = due.Add(nettime.Jittered(met.Delay, met.Jitter, l.random.Float64()))
	l.underWay = append(l.underWay, datagram{bytes, peer, due})
	if len(l.underWay) == 1 {
		signal(l.entered)
	}
}

// leave waits until the first datagram is due, or for stop. It is for one goroutine.
func (l *lane) leave(stop <-chan struct{}) (datagram, bool) {
	for {
		d, wait := l.first(time.Now())
		if wait <= 0 {
			return d, true
		}
		l.timer.Reset(wait)
		select {
		case <-l.timer.C:
		case <-l.entered:
		case <-stop:
			l.timer.Stop()
			return datagram{}, false
		}
	}
}

// first takes the first datagram if it is due, and otherwise says how long to wait.
func (l *lane) first(now time.Time) (d datagram, wait time.Duration) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.underWay) == 0 {
		return d, never
	}
	wait = l.underWay[0].due.Sub(now)
	if wait <= 0 {
		d, l.underWay[0] = l.underWay[0], datagram{}
		l.underWay = l.underWay[1:]
	}
	return d, wait
}
