package render

import (
	"encoding/json"
	"io"
	"math"

	"github.com/multishot-net/multishot/report"
	"github.com/multishot-net/multishot/topology"
)

// planFormat is the version of the JSON that plan prints.
const planFormat = 1

type planJSON struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	forecastJSON
	Proposal *forecastJSON  `json:"proposal"`
	Links    []planLinkJSON `json:"links"`
	Notes    []string       `json:"notes"`
}

type forecastJSON struct {
	Code           report.Code                 `json:"code"`
	MessagePerShot float64                     `json:"message_packets_per_shot"`
	Fill           *float64                    `json:"fill_seconds"`
	Verdict        topology.Verdict            `json:"verdict"`
	Safe           bool                        `json:"safe"`
	Sinks          map[string]sinkForecastJSON `json:"sinks"`
}

type sinkForecastJSON struct {
	MinCut              int              `json:"min_cut"`
	Routes              int              `json:"routes,omitempty"`
	MaxFlow             *float64         `json:"max_flow_bits_per_second"`
	Goodput             *float64         `json:"goodput_bytes_per_second"`
	Latency             *float64         `json:"latency_seconds"`
	WhyNoGoodput        string           `json:"why_no_goodput,omitempty"`
	WhyNoLatency        string           `json:"why_no_latency,omitempty"`
	Typical             typicalJSON      `json:"typical"`
	Insertions          int              `json:"insertions"`
	InsertionsPastCheck int              `json:"insertions_past_check"`
	MeanDeletions       float64          `json:"mean_deletions"`
	Deletions           int              `json:"deletions"`
	MixingMargin        int              `json:"mixing_margin"`
	Failure             float64          `json:"failure_estimate"`
	Verdict             topology.Verdict `json:"verdict"`
	Safe                bool             `json:"safe"`
}

type typicalJSON struct {
	Insertions float64 `json:"mean_insertions"`
	Deletions  float64 `json:"mean_deletions"`
	Failure    float64 `json:"failure_estimate"`
	Lost       float64 `json:"failure_after_retries"`
}

type planLinkJSON struct {
	From     string   `json:"from"`
	To       string   `json:"to"`
	Capacity int      `json:"capacity"`
	Packets  int      `json:"packets_per_shot"`
	Loss     float64  `json:"loss"`
	Delay    float64  `json:"delay_seconds"`
	Jitter   float64  `json:"jitter_seconds"`
	Rate     *float64 `json:"rate_bits_per_second"`
}

// PlanJSON writes a plan for programs.
func PlanJSON(w io.Writer, plan *topology.Plan) error {
	t := plan.Topology
	maxFlows, packets := t.MaxFlows(), t.Timing().Packets
	out := planJSON{Format: planFormat, Name: t.Name, Notes: append([]string{}, t.Notes...)}
	out.forecastJSON = newForecastJSON(plan.Forecast, maxFlows)
	if plan.Proposal != nil {
		out.Proposal = new(newForecastJSON(*plan.Proposal, maxFlows))
	}
	for i, l := range t.Links {
		out.Links = append(out.Links, planLinkJSON{
			l.From, l.To, l.Capacity, packets[i], l.Loss, l.Delay.Seconds(), l.Jitter.Seconds(), limitOrNull(l.Rate),
		})
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

// limitOrNull returns nil for a rate that sets no limit.
func limitOrNull(rate float64) *float64 {
	if rate == 0 || math.IsInf(rate, 1) {
		return nil
	}
	return &rate
}

func newForecastJSON(f topology.Forecast, maxFlows map[string]float64) forecastJSON {
	c := f.Code
	out := forecastJSON{
		Code: report.Code{
			Q: c.Q, M: c.M, S: c.S, Nt: c.Nt, K: c.K, Complementary: c.Complementary,
			Rate: f.Rate, MinDistance: f.MinDistance,
		},
		MessagePerShot: f.MessagePerShot, Fill: f.Fill, Verdict: f.Verdict, Safe: f.Safe,
		Sinks: map[string]sinkForecastJSON{},
	}
	for _, s := range f.Sinks {
		out.Sinks[s.Name] = sinkForecastJSON{
			MinCut: s.MinCut, Routes: s.Routes, MaxFlow: limitOrNull(maxFlows[s.Name]),
			Goodput: s.Goodput, Latency: s.Latency, WhyNoGoodput: s.WhyNoGoodput, WhyNoLatency: s.WhyNoLatency,
			Typical:    typicalJSON(s.Typical),
			Insertions: s.Insertions, InsertionsPastCheck: s.InsertionsPastCheck,
			MeanDeletions: s.MeanDeletions, Deletions: s.Deletions, MixingMargin: s.MixingMargin,
			Failure: s.Failure, Verdict: s.Verdict, Safe: s.Safe,
		}
	}
	return out
}
