package pacing

import (
	"sync"
	"time"

	"github.com/multishot-net/multishot/internal/rundir"
)

// A lagMeter sums up by how much the machine was late. A nil one counts nothing.
type lagMeter struct {
	mutex      sync.Mutex
	lag        rundir.Lag
	count, sum float64
}

func (m *lagMeter) add(lag time.Duration) {
	if m == nil {
		return
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.count == 0 || lag < m.lag.Least {
		m.lag.Least = lag
	}
	m.count, m.sum = m.count+1, m.sum+float64(lag)
	m.lag.Mean, m.lag.Last = time.Duration(m.sum/m.count), lag
}

func (m *lagMeter) summary() *rundir.Lag {
	if m == nil {
		return nil
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if m.count == 0 {
		return nil
	}
	return new(m.lag)
}
