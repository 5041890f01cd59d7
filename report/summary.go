// Package report holds what a run measured, and writes it as JSON, CSV, a
// table and a web page.
package report

// Format is the version of summary.json that this release writes.
const Format = 1

// Summary is the content of summary.json. A nil number was not measured.
type Summary struct {
	Format int    `json:"format"`
	Seed   uint64 `json:"seed"`
	// Command repeats the run in a POSIX shell.
	Command string `json:"command"`
	// Transport is stream, datagram or memory.
	Transport string `json:"transport"`
	Decoder   string `json:"decoder"`
	// Kernel names the arithmetic that the nodes used.
	Kernel string `json:"kernel"`
	// Clock is real or virtual.
	Clock string `json:"clock"`
	// MachineBound is true if this machine, and not the network, set the pace.
	MachineBound bool `json:"machine_bound"`
	Code         Code `json:"code"`
	// Adversaries are the names of the adversarial relays, sorted.
	Adversaries []string `json:"adversaries"`
	// NetworkBytes is the coded bytes offered to all links together.
	NetworkBytes int64 `json:"network_bytes"`
	// NetworkCost is NetworkBytes over the bytes delivered to all sinks.
	NetworkCost *float64 `json:"network_cost"`
	// Saturated means that the source was offered more than the network carried, so latency grows with the run.
	Saturated bool `json:"saturated"`
	// Seconds runs from the first packet to the end of the last decoding.
	Seconds      float64 `json:"seconds"`
	PayloadBytes int64   `json:"payload_bytes"`
	Codewords    int     `json:"codewords"`
	// FillSeconds is how long a stream's first byte waits for its codeword to fill, before the latency starts.
	FillSeconds *float64 `json:"fill_seconds"`
	// Repeatable is false when timing may have changed codewords.csv.
	Repeatable  bool `json:"repeatable"`
	Interrupted bool `json:"interrupted"`
	// Padding is nil unless the run was a tunnel, and Datagrams unless that listened on a socket.
	Datagrams *Datagrams `json:"datagrams,omitempty"`
	Padding   *Padding   `json:"padding,omitempty"`
	// Notes are sentences on what a reader of the numbers must know.
	Notes []string        `json:"notes"`
	Nodes map[string]Node `json:"nodes"`
	Sinks map[string]Sink `json:"sinks"`
	Links []Link          `json:"links"`
	// Events are the topology's moments that the run reached, in their order.
	Events []Event `json:"events"`
}

// Event is a death, a return, an outage, a change of a link, or an attack's start or end.
type Event struct {
	// Seconds is when the first codeword that met it left the source.
	Seconds float64 `json:"seconds"`
	Text    string  `json:"text"`
}

// Code describes the code of a run.
type Code struct {
	Q             int     `json:"q"`
	M             int     `json:"m"`
	S             int     `json:"s"`
	Nt            []int   `json:"nt"`
	K             []int   `json:"k"`
	Complementary bool    `json:"complementary"`
	Rate          float64 `json:"rate"`
	MinDistance   int     `json:"min_distance"`
}

// Node is what one node used, and how it ended.
type Node struct {
	Role string `json:"role"`
	// End is finished, planned death, interrupted, cut off or died.
	End string `json:"end"`
	// PeakRSSBytes and CPUSeconds are nil when the nodes share a process.
	PeakRSSBytes *int64   `json:"peak_rss_bytes"`
	CPUSeconds   *float64 `json:"cpu_seconds"`
	// Refused counts, by cause, the frames, packets and connections that the node dropped.
	Refused map[string]int64 `json:"refused,omitempty"`
}

// Sink is what one sink received.
type Sink struct {
	// Decoded, Failed and Wrong count codewords by their last attempt.
	Decoded int `json:"decoded"`
	Failed  int `json:"failed"`
	Wrong   int `json:"wrong"`
	// Unreceived counts the codewords that the run ended without.
	Unreceived int `json:"unreceived"`
	// FirstAttemptFailures counts failed and wrong first attempts.
	FirstAttemptFailures int `json:"first_attempt_failures"`
	// FailureRate is over first attempts. Unless the run was interrupted, the
	// unreceived codewords count as failures. It is nil if there is nothing to count.
	FailureRate *Rate `json:"failure_rate"`
	// Clustering is what FailureRate's interval allows for. It is nil in results that do not say.
	Clustering *Clustering `json:"clustering"`
	// Insertions and Deletions are totals over the decoded attempts.
	Insertions            int64   `json:"insertions_corrected"`
	Deletions             int64   `json:"deletions_corrected"`
	DeliveredBytes        int64   `json:"delivered_bytes"`
	GoodputBytesPerSecond float64 `json:"goodput_bytes_per_second"`
	// FailedInsertions and FailedDeletions are totals over the last attempts of
	// the failed and wrong codewords.
	FailedInsertions *int64 `json:"insertions_in_failures"`
	FailedDeletions  *int64 `json:"deletions_in_failures"`
	// SteadyGoodput is in bytes per second, between the sink's own first and last decoding.
	SteadyGoodput *float64 `json:"steady_goodput_bytes_per_second"`
	// SustainedGoodput is the bytes per second of a stream that went on, with the time of all sinks' repairs.
	SustainedGoodput *float64 `json:"sustained_goodput_bytes_per_second"`
	// PredictedGoodput and PredictedLatency are the plan's steady goodput and median latency.
	PredictedGoodput *float64 `json:"predicted_goodput_bytes_per_second"`
	PredictedLatency *float64 `json:"predicted_latency_seconds"`
	// LatencyCurve is the least latency and then each percentile from 1 to 100, in seconds.
	LatencyCurve []float64 `json:"latency_curve_seconds"`
	// MinCut is in packets per shot.
	MinCut int `json:"min_cut"`
	// MinCutShare is the delivered bytes over those that the min-cut could
	// carry in the shots that were due.
	MinCutShare float64 `json:"min_cut_share"`
	// Latency runs from a codeword's very first packet to its decoding.
	Latency    *Percentiles `json:"latency_seconds"`
	DecodeTime *Percentiles `json:"decode_seconds"`
	// Overhead is the ledger's total over its payload, less one.
	Overhead *float64 `json:"overhead"`
	Ledger   Ledger   `json:"ledger"`
	// Timeline is the delivered bytes so far, at up to 100 even steps.
	Timeline []Sample `json:"timeline"`
	// Datagrams is nil unless the summary's is set.
	Datagrams *SinkDatagrams `json:"datagrams,omitempty"`
	// Output is the received file, whole or partial, relative to the results.
	Output string `json:"output,omitempty"`
	// Whole says whether an input file arrived; it is nil for generated data.
	Whole *bool `json:"whole,omitempty"`
}

// Rate is a proportion with its 95% interval.
type Rate struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Clustering says how far a sink's codewords fail together. Each figure is 1 if they fail independently.
type Clustering struct {
	// FirstAttempts and Undelivered are design effects: the codewords that tell as much as one independent
	// codeword would, about the failures of first attempts and about those that no retry mended.
	FirstAttempts float64 `json:"first_attempts"`
	Undelivered   float64 `json:"undelivered"`
	// Burst is the largest mean length, in codewords, of the loss bursts on the links that lead to the sink.
	Burst float64 `json:"burst_codewords"`
}

// Percentiles are nearest-rank percentiles of a time, in seconds.
type Percentiles struct {
	P50  float64 `json:"p50"`
	P90  float64 `json:"p90"`
	P99  float64 `json:"p99"`
	Max  float64 `json:"max"`
	Mean float64 `json:"mean"`
}

// Sample is one point of a sink's timeline.
type Sample struct {
	Seconds float64 `json:"seconds"`
	Bytes   int64   `json:"bytes"`
}

// Ledger divides the bytes sent on a sink's incoming links. The other fields
// add up to Total.
type Ledger struct {
	Payload       int64 `json:"payload"`
	FailedPayload int64 `json:"failed_payload"`
	TagAndPadding int64 `json:"tag_and_padding"`
	Parity        int64 `json:"parity"`
	LiftingHeader int64 `json:"lifting_header"`
	Check         int64 `json:"check"`
	SparePackets  int64 `json:"spare_packets"`
	Repeats       int64 `json:"repeats"`
	Framing       int64 `json:"framing"`
	QUIC          int64 `json:"quic"`
	UDPIP         int64 `json:"udp_ip"`
	Total         int64 `json:"total"`
}

// Link is the traffic of one link.
type Link struct {
	From     string `json:"from"`
	To       string `json:"to"`
	Capacity int    `json:"capacity"`
	// Packets counts the coded packets offered, and Lost those that never arrived.
	Packets int64 `json:"packets"`
	Lost    int64 `json:"lost"`
	// CodedBytes is the size of the packets offered.
	CodedBytes int64 `json:"coded_bytes"`
	// WireBytes is the UDP payload that the sender wrote, and ReturnBytes the receiver's.
	WireBytes   int64 `json:"wire_bytes"`
	ReturnBytes int64 `json:"return_bytes"`
	// Late counts the packets that came after their shot was closed. They are among the Lost.
	Late int64 `json:"late"`
	// RetransmittedBytes is what QUIC sent again.
	RetransmittedBytes int64 `json:"retransmitted_bytes"`
	// PollutedShare is the share outside the source's space, among the
	// PollutionSample packets that were judged.
	PollutedShare   *float64 `json:"polluted_share"`
	PollutionSample int64    `json:"pollution_sample"`
}

// Outcome is how one attempt at a codeword ended.
type Outcome string

// The outcomes.
const (
	Decoded Outcome = "decoded"
	Failed  Outcome = "failed" // the decoder gave up
	Wrong   Outcome = "wrong"  // it returned another message
)

// Tally counts a sink's attempts that had the same damage and outcome.
type Tally struct {
	Sink                  string
	Insertions, Deletions int
	Outcome               Outcome
	Count                 int
}
