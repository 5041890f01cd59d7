//go:build docker

package main

import (
	"crypto/rand"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/multishot-net/multishot/internal/testtool"
)

// stack is an exported network under a name of its own.
type stack struct {
	folder
	name, image, compose string
}

func export(f folder, arguments string) stack {
	name := "multishot" + strings.ToLower(rand.Text()[:10])
	s := stack{f, name, name + ":test", "docker compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		s.compose = testtool.Find(f, "docker-compose")
	}
	s.compose += " --project-name " + name + " --file stack/compose.yaml "
	f.run("multishot export compose "+arguments+" --out stack --image "+s.image, 0)
	f.run("docker build --tag "+s.image+" stack/image", 0)
	f.Cleanup(func() {
		f.run(s.compose+"down --timeout 1", 0)
		f.run("docker image rm --force "+s.image, 0)
	})
	return s
}

func (s stack) output(line string) string { return strings.TrimSpace(s.run(line, 0).stdout.String()) }

func (s stack) inspect(service, format string) string {
	return s.output("docker inspect --format " + format + " " + s.output(s.compose+"ps --all -q "+service))
}

func (s stack) wait() { s.run("docker wait "+s.output(s.compose+"ps --all -q"), 0) }

func (s stack) matchesALocalRun() {
	s.run("multishot merge stack", 0)
	s.delivered("stack/results", "t1", "t2")
	s.run("multishot run butterfly --input input --out local", 0)
	assert.Equal(s, s.read("local/codewords.csv"), s.read("stack/results/codewords.csv"))
}

func TestDockerButterflyMatchesALocalRun(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(5_000_000)
	s := export(f, "butterfly --input input")
	s.run(s.compose+"up", 0)
	s.matchesALocalRun()

	assert.Regexp(t, `^[1-9]\d*:\d+$`, s.output("docker image inspect --format {{.Config.User}} "+s.image))
	mounts := s.inspect("c", "{{range.Mounts}}{{.Source}},{{end}}")
	assert.Equal(t, 1, strings.Count(mounts, ".key"))
	assert.Contains(t, mounts, "/c.key")
	assert.NotContains(t, mounts, "/results,", "a relay cannot read the sinks' files")
	assert.NotContains(t, s.read("stack/configs/c.key"), "tag:")
}

func TestDockerRoutesAroundAStoppedContainer(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"stop", "kill"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.input(700_000)
			f.write("net.yaml", slowDiamond)
			s := export(f, "net.yaml --input input")
			s.run(s.compose+"up --detach", 0)
			s.awaitText("stack/results/nodes/t.csv", "decoded")
			s.run(s.compose+how+" a", 0)
			s.wait()
			assert.Contains(t, s.run("multishot merge stack", 1).stderr.String(), `relay "a" died`)
			s.delivered("stack/results", "t")
		})
	}
}

func TestDockerRestartedRelayJoinsIn(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string]string{
		"paced":      "--set check.symbols=4 --set check.at=relays",
		"below QUIC": "--set impairment=below-quic --set links.*.rate=2Mbit --set links.*.loss=1%",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFolder(t)
			f.input(700_000)
			f.write("net.yaml", slowLine)
			s := export(f, "net.yaml --input input --retries 3 "+flags)
			s.run(s.compose+"up --detach", 0)
			s.awaitText("stack/results/nodes/t.csv", "decoded")
			s.awaitText("stack/results/relays/nodes/a.json", "payload_bytes")
			relay := s.output(s.compose + "ps --all -q a")
			s.run("docker restart --time 0 "+relay, 0)
			s.wait()
			assert.Contains(t, s.run("multishot merge stack", 1).stderr.String(), `relay "a" died`)
			s.delivered("stack/results", "t")
			assert.Contains(t, s.read("stack/results/nodes/t.log"), "connected again")
		})
	}
}

func TestDockerTakesTheNewKeys(t *testing.T) {
	t.Parallel()
	f := newFolder(t)
	f.input(500_000)
	const network = "butterfly --input input --retries 4 --set repair=incremental --set check.symbols=4 --set recoding=false " +
		"--set code.k=36 --set links.*.loss=5% --set links.*.rate=20Mbit --set load=50% --set arrivals=poisson"
	s := export(f, network)
	s.run(s.compose+"up", 0)
	s.run("multishot merge stack", 0)
	s.delivered("stack/results", "t1", "t2")
	s.run("multishot run "+network+" --clock virtual --out local", 0)
	assert.Equal(t, s.read("local/codewords.csv"), s.read("stack/results/codewords.csv"))
}

func TestDockerRealLossShowsAsDeletions(t *testing.T) {
	t.Parallel()
	if os.Getuid() != 0 {
		t.Skip("a firewall rule in a container's namespace needs root")
	}
	f := newFolder(t)
	// The link has no spare packet, so each one that is lost is a deletion.
	f.write("net.yaml", `
transport: datagram
code: {q: 256, m: 17, s: 64, shots: 4, nt: 16, k: 52}
nodes: {s: {role: source}, t: {role: sink}}
links: [{from: s, to: t, capacity: 16}]`)
	s := export(f, "net.yaml --codewords 100")
	s.run(s.compose+"up --detach t", 0)
	// On a virtual link the sender's joined datagrams stay joined, unless they are sent singly.
	f.write("stack/single.yaml", "{services: {s: {environment: {QUIC_GO_DISABLE_GSO: 'true'}}}}")
	f.write("loss.nft", "table inet loss { chain in { type filter hook input priority 0; udp length > 1100 numgen inc mod 25 == 24 drop; }; }")
	s.run("nsenter --net --target "+s.inspect("t", "{{.State.Pid}}")+" "+testtool.Find(t, "nft")+" --file loss.nft", 0)
	s.run(s.compose+"--file stack/single.yaml up --detach s", 0)
	s.wait()
	s.run("multishot merge stack", 0)

	summary := s.summary("stack/results")
	link, sink := summary.Links[0], summary.Sinks["t"]
	t.Logf("%d of %d packets lost, %d deletions", link.Lost, link.Packets, sink.Deletions)
	assert.InDelta(t, 0.04, float64(link.Lost)/float64(link.Packets), 0.01)
	assert.Equal(t, 100, sink.Decoded)
	assert.InDelta(t, link.Lost, sink.Deletions, 6, "singular mixing adds a few")
	assert.False(t, summary.Repeatable)
}

func TestDockerSwarmDeploysTheSameFile(t *testing.T) {
	f := newFolder(t)
	if os.Getenv("MULTISHOT_SWARM") != "1" {
		t.Skip("set MULTISHOT_SWARM=1 to let this test put the engine in Swarm mode and take it out again")
	}
	// This fails, and changes nothing, on an engine that is already in a swarm.
	f.run("docker swarm init --advertise-addr 127.0.0.1 --listen-addr 127.0.0.1", 0)
	t.Cleanup(func() { f.run("docker swarm leave --force", 0) })
	f.input(5_000_000)
	s := export(f, "butterfly --input input")
	s.run("docker stack deploy --resolve-image never --compose-file stack/compose.yaml "+s.name, 0)
	t.Cleanup(func() { s.run("docker stack rm "+s.name, 0) })
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(time.Second) {
		states := s.output("docker stack ps --no-trunc --format {{.CurrentState}}{{.Error}} " + s.name)
		if strings.Count(states, "Complete") == 7 {
			break
		}
		require.True(t, time.Now().Before(deadline) && !strings.Contains(states, "Rejected"), states)
	}
	s.matchesALocalRun()
}
