package units

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSpeedsInLabels(t *testing.T) {
	for label, want := range map[string]float64{
		"10 Gbps": 10e9, "< 2.5Gbps": 2.5e9, "2,5 Gbit/s": 2.5e9, "1,000 Mbps": 1e9, "dark fibre 1 Gb/s": 1e9, "64 kbps": 64e3,
		"10G Ethernet": 10e9, "10GE": 10e9, "10 GigE": 10e9, "GigE": 1e9, "2xGE": 2e9, "10 Gigabit Ethernet": 10e9, "Fast Ethernet": 100e6,
		"2x10G": 20e9, "10 Gbps x 4": 40e9, "155 Mbps - 1 Gbps": 1e9, "34-45 Mbps": 45e6, "45 Mbps DS-3": 45e6,
		"OC-3": 155.52e6, "OC-192c": 9953.28e6, "2 x OC48": 4976.64e6, "OC-3/OC-12": 622.08e6, "STM-16": 2488.32e6, "T1": 1.544e6, "DS3": 44.736e6, "E1": 2.048e6,
		"10GEx4": 40e9, "4*10Gb/s": 40e9, "10G (x4)": 40e9, "STM-4x2": 1244.16e6, "GEx2": 2e9, "4x1 Gbps + 2x STM-1": 4311.04e6,
		"9600 bit/s": 9600, "19,200 bps": 19200, "2 x 4800 baud": 9600, "64 bit": 0, "9600 B/s": 0,
		"72 Lambda ROADM Network": 0, "100 km": 0, "Green": 0, "Lit Fibre": 0, "ge-0/0/1": 0, "e0": 0, "": 0,
	} {
		got, circuits := SpeedInLabel(label)
		assert.Equal(t, want, got, label)
		assert.Equal(t, want > 0, circuits > 0, label)
	}
}

func TestForeignRates(t *testing.T) {
	for text, want := range map[string]float64{"1 Kibit": 1024, "2 mebibit": 2 << 20, "3 megabits": 3e6, "1 KiB/s": 8192, "5MBps": 40e6, "10 Mb": 10e6, "10 MB": 0, "10": 0} {
		got, _ := ForeignRate(text)
		assert.Equal(t, want, got, text)
	}
}

func TestGreatCircles(t *testing.T) {
	const halfWayRound = 20015.09
	assert.InDelta(t, halfWayRound, GreatCircle([2]float64{30, 10}, [2]float64{-30, -170}), 0.01)
	assert.InDelta(t, halfWayRound/90, GreatCircle([2]float64{0, 179}, [2]float64{0, -179}), 0.01)
	assert.InDelta(t, halfWayRound/3, GreatCircle([2]float64{60, 0}, [2]float64{60, 180}), 0.01)
}
